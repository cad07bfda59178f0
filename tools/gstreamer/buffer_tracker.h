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

/// The sink's producer end of the queue. It queues frames, and keeps a reference to each GstBuffer until the
/// consumer has released it.
///
/// A queue reuses a buffer as soon as the consumer releases it, but a decoder may keep reading it as a
/// reference frame. So the queue owns none of the buffers: allocate() detaches them, GStreamer's reference
/// counts decide when a buffer may be written again, and every frame enters through attach(). Attaching needs
/// no IPC once the queue knows the buffer.
///
/// One thread calls queue_frame() and another calls collect(). Any thread may call allocate().
class BufferTracker {
public:
    /// wait_for_room() blocks while this many frames are in flight, that is, queued and not yet released.
    static constexpr std::size_t max_in_flight = 8;

    /// Connects as the surface's producer. `on_failure` is called at most once, on the thread that calls
    /// set_failed(), and never after close().
    static Result<std::shared_ptr<BufferTracker>> connect(Surface surface,
                                                          std::function<void(const Error&)> on_failure);
    /// Drops all frames and disconnects. Afterwards allocate() fails, and no other method may be called.
    void close();

    /// Allocates through the queue, because its owner knows which memory its devices can read.
    Result<BufferRef> allocate(Size size, Format format);

    enum class Room : std::uint8_t { free, interrupted, failed };
    Room wait_for_room();
    /// Whether a slot is free for queue_frame(). This limit is a few frames higher than that of
    /// wait_for_room().
    [[nodiscard]] bool has_slot() const;
    /// Blocks until only the newest frame is in flight, or until an interruption, a failure or the timeout.
    void wait_for_releases(Duration timeout);
    void set_interrupted(bool interrupted);

    /// Returns the frame number. `options.crop` is relative to the top left corner of `layout.frame`.
    Result<std::uint64_t> queue_frame(GstBuffer* frame, const Layout& layout, FrameOptions options);

    /// Unrefs the frames that the consumer has released. If there are none, waits for a release or a newly
    /// queued frame, for at most `timeout` or until `stop` is requested.
    Result<> collect(const std::stop_token& stop, Duration timeout);

    /// Marks the tracker as failed and ends every wait. Only the first error is passed to `on_failure`.
    void set_failed(const Error& error);

private:
    /// A buffer that is attached to a slot of the queue.
    struct Attachment {
        Layout layout;
        BufferRef buffer;
        Owned<GstBuffer> frame{};  ///< Set while the frame is in flight.
        Instant returned{};
    };

    BufferTracker(Surface surface, std::function<void(const Error&)> on_failure)
        : surface_(std::move(surface)), on_failure_(std::move(on_failure)) {}

    Result<> configure();
    Result<BufferRef> buffer_for(const Layout& layout);
    Result<bool> is_released(const BufferRef& buffer, Duration timeout);
    Result<bool> reclaim(const BufferRef& buffer, Duration timeout);
    Result<> detach_unused();

    Surface surface_;
    std::function<void(const Error&)> on_failure_;
    std::once_flag failure_;
    std::uint32_t slots_ = 0;

    std::mutex allocation_mutex_;
    bool closed_ = false;

    /// Guards the members below. It is never locked during a call to the surface or while a frame is
    /// unreffed.
    mutable std::mutex mutex_;
    std::condition_variable_any changed_;
    std::deque<Attachment> in_flight_;  ///< This list and the next are ordered oldest first.
    std::deque<Attachment> idle_;
    bool interrupted_ = false;
    bool failed_ = false;
};

}  // namespace surface::gst
