#pragma once

#include <memory>

#include "compositor/display/backend.h"
#include "compositor/display/kms/kms_display.h"
#include "compositor/memory/layer_allocator.h"

namespace surface::compositor::kms {

/// The displays of one DRM device, driven by atomic commits.
class KmsBackend final : public Backend, private Scanout {
public:
    struct Options {
        bool planes = true;                ///< Whether layers may go on planes.
        std::vector<MemorySource> memory;  ///< Tried before the device's own memory.
        /// The dma-buf formats that the renderer can sample from, and draw into, without mapping the buffer.
        FormatSet texture_formats;
        FormatSet target_formats;
        std::unique_ptr<GpuAllocator> gpu{};  ///< Only for a renderer that draws with a GPU.
    };

    KmsBackend(std::unique_ptr<Card> card, Clock& clock, Options options);
    KmsBackend(const KmsBackend&) = delete;
    KmsBackend& operator=(const KmsBackend&) = delete;
    ~KmsBackend() override = default;

    /// Calls rescan() for each of the device's uevents.
    Result<> watch_hotplug(EventLoop& loop, std::function<void(Error)> on_removed);
    /// Returns at once. `changed` is emitted when the probe has ended.
    void rescan();

    [[nodiscard]] std::vector<Connector> connectors() const override;
    [[nodiscard]] bool has_seat() const override { return card_->seat().is_active() && !is_taking_over_; }
    Result<std::unique_ptr<Display>> open(const std::string& connector, const DisplayMode& mode) override;
    Allocator& allocator() override { return *allocator_; }
    void trim() override { framebuffers_.trim(); }

private:
    /// Where a display's composition buffers come from. The earlier kinds suit a GPU better, and the later
    /// ones suit more displays.
    enum class Memory : std::uint8_t { gpu_any_layout, gpu_linear, dumb_padded, dumb };
    struct Compositions {
        const Plane* primary = nullptr;
        Memory memory = Memory::dumb;
        bool are_accepted = false;  ///< A display has opened with these buffers.
        std::array<BufferRef, 2> buffers;
    };

    [[nodiscard]] std::vector<std::uint64_t> modifiers_for(const BufferSpec& spec) const override;
    bool can_import(const Buffer& buffer) override;
    [[nodiscard]] bool could_show(const Plane& plane, Size size) const;
    [[nodiscard]] std::vector<Memory> memories_for(const std::string& connector, Size size) const;
    Result<std::array<BufferRef, 2>> compositions_for(const std::string& connector, Size size, Memory memory,
                                                      const Plane& primary);
    Result<BufferRef> allocate_composition(Size size, Memory memory, const Plane& primary);
    void on_seat_change();
    void on_connectors_changed();

    std::unique_ptr<Card> card_;
    Framebuffers framebuffers_;
    LogOnce log_once_;
    Commits commits_;
    KmsDisplay::Context context_;
    FormatSet target_formats_;
    std::unique_ptr<GpuAllocator> gpu_;
    std::optional<LayerAllocator> allocator_;
    std::map<std::string, Compositions> compositions_;
    bool is_taking_over_ = false;  ///< The seat is back, but the connectors have not been probed yet.
    Watch hotplug_;
    SignalConnection connectors_changed_;
    SignalConnection seat_changed_;
};

}  // namespace surface::compositor::kms
