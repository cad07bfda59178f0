#pragma once

#include <functional>
#include <memory>

#include "compositor/native/layer_queue.h"

namespace surface::compositor {

/// Synchronises a resize with the producer's next frame, like Android's BLAST sync. The producer is sent the
/// size that a transaction will set, and its frames are held back while this object lives. Syncs on one layer
/// run in order: the next sync starts when this sync has its frame.
class ResizeSync {
public:
    /// `on_progress` is called when due() may have changed, and must not call into the queue.
    ResizeSync(const std::shared_ptr<LayerQueue>& queue, LayerChange change,
               std::function<void()> on_progress);
    ResizeSync(const ResizeSync&) = delete;
    ResizeSync& operator=(const ResizeSync&) = delete;
    ~ResizeSync();

    /// None once the layer has been destroyed.
    [[nodiscard]] std::optional<LayerId> layer() const;
    /// The earliest present time of the resized frame, if that frame is the next that the layer would latch.
    [[nodiscard]] std::optional<Instant> due() const;

private:
    friend class LayerQueue;

    std::weak_ptr<LayerQueue> queue_;
    LayerChange change_;
    std::function<void()> on_progress_;
    std::uint64_t generation_ = 0;  ///< Set when the producer is sent the new size.
    bool has_frame_ = false;
};

}  // namespace surface::compositor
