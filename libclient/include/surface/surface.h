#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <surface/api.h>
#include <surface/buffer.h>
#include <surface/clock.h>
#include <surface/fence.h>
#include <surface/frame.h>
#include <surface/result.h>
#include <surface/timing.h>

namespace surface {

namespace client {
struct SurfaceState;
struct SurfaceAccess;
}  // namespace client

/// A buffer that the producer has dequeued. Destroying it without queuing it cancels it.
class SURFACE_API DequeuedBuffer {
public:
    DequeuedBuffer(DequeuedBuffer&&) noexcept;
    DequeuedBuffer& operator=(DequeuedBuffer&&) noexcept;
    ~DequeuedBuffer();

    [[nodiscard]] const BufferRef& buffer() const;
    /// Wait for this, or have the device wait, before writing to the buffer.
    [[nodiscard]] const Fence& release_fence() const;
    /// 0 if the contents are unknown; otherwise they are those queued so many frames ago.
    [[nodiscard]] std::uint32_t age() const;

    /// Hands the frame to the consumer, which reads it once `acquire_fence` has signalled. If the options are
    /// refused the buffer stays dequeued.
    Result<QueueFeedback> queue(Fence acquire_fence = {}, const FrameOptions& options = {});
    /// Gives the buffer back unused. Its next user waits for `fence`, or without one for the release fence.
    Result<> cancel(Fence fence = {});
    /// Takes the buffer out of the queue for good.
    Result<BufferRef> detach();

private:
    friend class Surface;
    struct State;
    explicit DequeuedBuffer(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

/// A buffer mapped for drawing. Destroying it without posting it shows nothing.
class SURFACE_API LockedFrame {
public:
    LockedFrame(LockedFrame&&) noexcept;
    LockedFrame& operator=(LockedFrame&&) noexcept;
    ~LockedFrame();

    /// The top left pixel. Null after post(), and for a plane that the format does not have.
    [[nodiscard]] std::uint8_t* pixels(std::size_t plane = 0) const;
    /// Bytes from one row to the next.
    [[nodiscard]] std::int32_t stride(std::size_t plane = 0) const;
    /// Row `y`. Empty if there is no such row, or if the format does not have 32 bits a pixel.
    [[nodiscard]] std::span<std::uint32_t> row(std::int32_t y) const;
    [[nodiscard]] Size size() const;
    [[nodiscard]] Format format() const;
    /// Draw every pixel of this rectangle and no others; those already hold the previous frame. It is larger
    /// than the one asked for where there is no previous frame of this size and format.
    [[nodiscard]] Rect dirty() const;

    /// Queues the frame, by default with dirty() as its damage. If the options are refused it stays locked.
    Result<QueueFeedback> post(const FrameOptions& options = {});

private:
    friend class Surface;
    struct State;
    explicit LockedFrame(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

/// The producer's end of a BufferQueue. Copies share it. Once the consumer has gone, as when the layer is
/// destroyed, calls fail with `abandoned`, and a call that waits wakes with that error.
class SURFACE_API Surface {
public:
    // Drawing with the CPU.

    /// Dequeues a buffer, waits until it may be written, and maps it. `dirty` is the part that will be drawn,
    /// by default all; it is cut to the buffer. One frame can be locked at a time.
    Result<LockedFrame> lock();
    Result<LockedFrame> lock(Rect dirty);

    /// The size for lock(), and for dequeue() where it names none. Without one, buffers have the layer's
    /// size.
    Result<> set_buffer_size(std::optional<Size> size);
    Result<> set_buffer_size(Size size) { return set_buffer_size(std::optional(size)); }
    /// Likewise. Without one, buffers have the layer's format.
    Result<> set_buffer_format(std::optional<Format> format);

    // Pacing.

    /// A layer's queue starts as `fifo`.
    Result<> set_mode(QueueMode mode);
    /// How long a call waits for a free buffer before it fails with `timed_out`; at zero it fails at once
    /// with `would_block`. The default is `forever`. The round trip that allocates a buffer is always waited
    /// for.
    void set_timeout(Duration timeout);
    /// Called for each frame that the consumer has done with, in that order, in Session::dispatch(); for
    /// FrameConsumer::surface(), on the thread that releases it. It is
    /// destroyed, and not called again, once it has been replaced or the layer or the session has gone.
    void on_release(std::function<void(const FrameRelease&)> listener);
    /// As last heard.
    Result<SurfaceStatus> status();
    /// As on_release(), for each change of status() while this is the queue's producer.
    void on_status(std::function<void(const SurfaceStatus&)> listener);
    /// A round trip: what has become of the queue's last 64 frames, from that number on. Only a
    /// layer's queue keeps that; an app's fails with `unsupported`.
    Result<std::vector<FrameTimes>> frame_times(std::uint64_t first_number = 0);

    // Other producers: GPUs, decoders and cameras.

    /// Takes the queue, which has one producer at a time. Without it, the first call that needs the queue
    /// connects as `cpu`. A `gl` producer waits in queue() while two of its frames are unfinished.
    Result<> connect(ProducerKind kind);
    /// Frees the buffers and resets the queue's settings. Frames already queued are still shown.
    Result<> disconnect();

    /// A free buffer, reallocated if it is not as asked. Holding more than the dequeue limit is an error.
    Result<DequeuedBuffer> dequeue(const BufferRequest& request = {});
    /// Puts a buffer of the producer's own into a free slot, as if it had been dequeued. A buffer that the
    /// queue still has takes no message, and is waited for until it has been released. Keep no more of them
    /// in turn than the queue has slots: see set_max_dequeued().
    Result<DequeuedBuffer> attach(const BufferRef& buffer);
    /// Fills every free slot now, so that the first frames need not wait for it. By default the buffers are
    /// those that lock() wants.
    Result<> allocate_buffers(const BufferRequest& request = {.usage = Usage::cpu_read | Usage::cpu_write});
    /// When false, dequeue() hands out only buffers that exist and have what its request names.
    void allow_allocation(bool allow);
    /// How many buffers may be dequeued at once. A layer's queue starts with 2.
    Result<> set_max_dequeued(std::uint32_t count);
    /// New buffers get this generation, and only buffers that have it can be attached. It starts at 0.
    Result<> set_generation(std::uint32_t generation);
    Result<> set_shared_buffer_mode(SharedBufferMode mode);

private:
    friend struct client::SurfaceAccess;
    explicit Surface(std::shared_ptr<client::SurfaceState> state);

    std::shared_ptr<client::SurfaceState> state_;
};

}  // namespace surface
