#pragma once

#include <functional>
#include <memory>

#include "compositor/native/layer_queue.h"

namespace surface::compositor {

/// While it lives, a layer's producer is told the size that a transaction will give the layer, and the frames
/// that it then draws are held back. Several take their turns: the next is told once this has its frame.
class ResizeSync {
public:
    /// `on_progress` hears when due() may have changed, and must not call back at once.
    ResizeSync(const std::shared_ptr<LayerQueue>& queue, LayerChange change,
               std::function<void()> on_progress);
    ResizeSync(const ResizeSync&) = delete;
    ResizeSync& operator=(const ResizeSync&) = delete;
    ~ResizeSync();

    /// None once the layer has been destroyed.
    [[nodiscard]] std::optional<LayerId> layer() const;
    /// The earliest present time for its frame, if that is the next that the layer would latch.
    [[nodiscard]] std::optional<Instant> due() const;

private:
    friend class LayerQueue;

    std::weak_ptr<LayerQueue> queue_;
    LayerChange change_;
    std::function<void()> on_progress_;
    std::uint64_t generation_ = 0;  ///< Once the producer is told.
    bool has_frame_ = false;
};

}  // namespace surface::compositor
