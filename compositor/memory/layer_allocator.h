#pragma once

#include <memory>
#include <vector>

#include "compositor/base/log.h"
#include "compositor/memory/gbm_allocator.h"
#include "compositor/memory/sources.h"
#include "shared/allocator.h"
#include "shared/format_set.h"

namespace surface::compositor {

/// The planes of a device, as far as allocation needs them.
class Scanout {
public:
    virtual ~Scanout() = default;
    /// The layouts in which some plane could show such a buffer.
    [[nodiscard]] virtual std::vector<std::uint64_t> modifiers_for(const BufferSpec& spec) const = 0;
    /// Whether the device can read that memory.
    virtual bool can_import(const Buffer& buffer) = 0;
};

/// Chooses each buffer's memory by what will touch it, and falls back as far as a memfd.
/// docs/displays.md has the order.
class LayerAllocator final : public Allocator {
public:
    struct Dependencies {
        std::vector<MemorySource> sources;
        GpuAllocator* gpu = nullptr;
        Scanout* scanout = nullptr;
        FormatSet readable;  ///< What the renderer imports.
    };

    explicit LayerAllocator(Dependencies dependencies);

    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation) override;
    /// Refuses a layout that nothing here could show.
    Result<BufferRef> adopt(BufferRef buffer) override;

private:
    struct Source {
        MemorySource memory;
        bool scans_out = false;
    };

    [[nodiscard]] std::vector<std::uint64_t> plane_modifiers(const BufferSpec& spec) const;
    BufferRef from_gpu(const BufferSpec& spec, std::uint32_t generation);
    BufferRef from_sources(const BufferSpec& spec, std::uint32_t generation, bool for_plane);

    std::vector<Source> sources_;
    GpuAllocator* gpu_;
    Scanout* scanout_;
    FormatSet readable_;
    LogOnce log_once_;
};

}  // namespace surface::compositor
