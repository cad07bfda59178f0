#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>

#include <surface/surface.h>

#include "tools/gstreamer/layout.h"
#include "tools/gstreamer/owned.h"

namespace surface::gst {

/// The sink's end of the queue. It lends frames to the consumer, and keeps each until that has done with it.
///
/// A queue takes a slot back as soon as its consumer has released it, but a decoder may read a frame as a
/// reference for much longer. So no buffer stays the queue's own: allocate() detaches them, GStreamer's
/// reference counts say when one may be written again, and every frame comes in by attach(), which costs no
/// message once the queue knows the buffer.
///
/// One thread lends and another collects; any may allocate.
class BufferTracker {
public:
    /// With so many frames out, wait_for_room() waits.
    static constexpr std::size_t usual_loans = 8;

    /// Becomes the surface's producer. `on_failure` is called at most once, on the thread that gives up, and
    /// never after close().
    static Result<std::shared_ptr<BufferTracker>> connect(Surface surface,
                                                          std::function<void(const Error&)> on_failure);
    /// Lets go of the frames and of the queue. From then on allocate() fails, and nothing else may be called.
    void close();

    /// New memory from the queue's owner, who knows what its devices can read.
    Result<BufferRef> allocate(Size size, Format format);

    enum class Room : std::uint8_t { free, interrupted, failed };
    Room wait_for_room();
    /// Whether lend() has a slot. That holds for a few frames more than wait_for_room() lets through.
    [[nodiscard]] bool has_slot() const;
    /// Until only the newest frame is out, or it is interrupted.
    void wait_for_returns(Duration timeout);
    void set_interrupted(bool interrupted);

    /// Returns the frame's number. The crop counts from the corner of `layout.frame`.
    Result<std::uint64_t> lend(GstBuffer* frame, const Layout& layout, FrameOptions options);

    /// Lets go of the frames that have come back. If none has, it waits for one, or for a new loan; that
    /// takes at most `timeout`, or until `stop`.
    Result<> collect(const std::stop_token& stop, Duration timeout);

    /// Reports the first such error, and ends every wait.
    void give_up(const Error& error);

private:
    /// A buffer that the queue has in a slot.
    struct Attachment {
        Layout layout;
        BufferRef buffer;
        Owned<GstBuffer> frame{};  ///< While it is lent.
        Instant returned{};
    };

    BufferTracker(Surface surface, std::function<void(const Error&)> on_failure)
        : surface_(std::move(surface)), on_failure_(std::move(on_failure)) {}

    Result<> configure();
    Result<BufferRef> buffer_for(const Layout& layout);
    Result<bool> is_released(const BufferRef& buffer, Duration timeout);
    Result<bool> take_back(const BufferRef& buffer, Duration timeout);
    Result<> forget_unused();

    Surface surface_;
    std::function<void(const Error&)> on_failure_;
    std::once_flag failure_;
    std::uint32_t slots_ = 0;

    std::mutex allocation_mutex_;
    bool closed_ = false;

    /// Guards the rest. It is never held during a call to the surface, or while a frame is let go.
    mutable std::mutex mutex_;
    std::condition_variable_any changed_;
    std::deque<Attachment> lent_;  ///< Both have the oldest first.
    std::deque<Attachment> idle_;
    bool interrupted_ = false;
    bool failed_ = false;
};

}  // namespace surface::gst
