#pragma once

#include <memory>
#include <vector>

#include "compositor/base/log.h"
#include "compositor/memory/gbm_allocator.h"
#include "compositor/memory/sources.h"
#include "shared/allocator.h"
#include "shared/format_set.h"

namespace surface::compositor {

/// What the allocator needs to know about the display device's planes.
class Scanout {
public:
    virtual ~Scanout() = default;
    /// The modifiers with which at least one plane could scan out such a buffer.
    [[nodiscard]] virtual std::vector<std::uint64_t> modifiers_for(const BufferSpec& spec) const = 0;
    /// Whether the display device can import the buffer's memory.
    virtual bool can_import(const Buffer& buffer) = 0;
};

/// Chooses the memory for each buffer by the devices that will access it. The last fallback is a memfd.
/// docs/displays.md lists the order.
class LayerAllocator final : public Allocator {
public:
    struct Dependencies {
        std::vector<MemorySource> sources;
        GpuAllocator* gpu = nullptr;
        Scanout* scanout = nullptr;
        FormatSet readable;             ///< The formats and modifiers that the renderer can import.
        std::optional<dev_t> device{};  ///< The DRM device of the renderer and the planes.
    };

    explicit LayerAllocator(Dependencies dependencies);

    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation,
                               ModifierList modifiers = {}) override;
    /// Rejects a non-linear buffer whose modifier neither the renderer nor any plane supports.
    Result<BufferRef> adopt(BufferRef buffer) override;
    [[nodiscard]] std::optional<dev_t> device() const override { return device_; }

private:
    struct Source {
        MemorySource memory;
        bool scans_out = false;
    };

    [[nodiscard]] std::vector<std::uint64_t> plane_modifiers(const BufferSpec& spec) const;
    BufferRef from_gpu(const BufferSpec& spec, std::uint32_t generation, ModifierList writable);
    BufferRef from_sources(const BufferSpec& spec, std::uint32_t generation, bool for_plane);

    std::vector<Source> sources_;
    GpuAllocator* gpu_;
    Scanout* scanout_;
    FormatSet readable_;
    std::optional<dev_t> device_;
    LogOnce log_once_;
};

}  // namespace surface::compositor
