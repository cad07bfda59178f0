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

/// A buffer that the producer has dequeued. The destructor cancels the buffer unless it was queued.
class SURFACE_API DequeuedBuffer {
public:
    DequeuedBuffer(DequeuedBuffer&&) noexcept;
    DequeuedBuffer& operator=(DequeuedBuffer&&) noexcept;
    ~DequeuedBuffer();

    [[nodiscard]] const BufferRef& buffer() const;
    /// The CPU or the device must wait for this fence before it writes to the buffer.
    [[nodiscard]] const Fence& release_fence() const;
    /// As in EGL_EXT_buffer_age: the buffer holds the frame queued this many frames ago. 0 means unknown.
    [[nodiscard]] std::uint32_t age() const;

    /// Hands the frame to the consumer, which reads it once `acquire_fence` has signalled. If the options are
    /// refused the buffer stays dequeued.
    Result<QueueFeedback> queue(Fence acquire_fence = {}, const FrameOptions& options = {});
    /// Returns the buffer unused. Its next user waits for `fence` if given, else for the release fence.
    Result<> cancel(Fence fence = {});
    /// Removes the buffer from the queue permanently.
    Result<BufferRef> detach();

private:
    friend class Surface;
    struct State;
    explicit DequeuedBuffer(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

/// A buffer that is mapped for CPU drawing. The destructor discards the frame unless it was posted.
class SURFACE_API LockedFrame {
public:
    LockedFrame(LockedFrame&&) noexcept;
    LockedFrame& operator=(LockedFrame&&) noexcept;
    ~LockedFrame();

    /// Points to the top left pixel. Returns null after post(), or if the format has no such plane.
    [[nodiscard]] std::uint8_t* pixels(std::size_t plane = 0) const;
    /// Bytes from one row to the next.
    [[nodiscard]] std::int32_t stride(std::size_t plane = 0) const;
    /// Returns an empty span if there is no row `y`, or if the format does not have 32 bits per pixel.
    [[nodiscard]] std::span<std::uint32_t> row(std::int32_t y) const;
    [[nodiscard]] Size size() const;
    [[nodiscard]] Format format() const;
    /// Draw every pixel inside this rectangle, and no other pixel: the rest of the buffer holds the previous
    /// frame. The rectangle is the whole buffer if there is no previous frame of this size and format.
    [[nodiscard]] Rect dirty() const;

    /// Queues the frame, by default with dirty() as damage. If the options are refused, the frame stays
    /// locked.
    Result<QueueFeedback> post(const FrameOptions& options = {});

private:
    friend class Surface;
    struct State;
    explicit LockedFrame(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

/// The producer's end of a BufferQueue, which all copies share. After the consumer is gone (for example, the
/// layer was destroyed), calls that need the queue fail with `abandoned`, including calls that are waiting.
class SURFACE_API Surface {
public:
    // Drawing with the CPU.

    /// Dequeues a buffer, waits for its release fence, and maps it. `dirty` is the area that the app will
    /// draw, clipped to the buffer; the default is the whole buffer. Only one frame can be locked at a time.
    Result<LockedFrame> lock();
    Result<LockedFrame> lock(Rect dirty);

    /// Sets the default size for lock() and dequeue(). std::nullopt selects the layer's or consumer's size.
    Result<> set_buffer_size(std::optional<Size> size);
    Result<> set_buffer_size(Size size) { return set_buffer_size(std::optional(size)); }
    /// Sets the default format for lock() and dequeue(). std::nullopt selects the layer's or consumer's
    /// format.
    Result<> set_buffer_format(std::optional<Format> format);

    // Pacing.

    /// A layer's queue starts as `fifo`. The call is a round trip.
    Result<> set_mode(QueueMode mode);
    /// Sets how long a call waits for a free buffer, or for a fence, before it fails with `timed_out`. The
    /// default is `forever`. The timeout does not cover the round trips that connect, fetch a new size or
    /// allocate a buffer.
    ///
    /// With zero, lock(), dequeue(), attach() and queuing never wait, and fail with `would_block` instead. A
    /// call that needs a round trip starts it and fails. on_release() reports the answer as frame number 0.
    void set_timeout(Duration timeout);
    /// The listener runs for each frame that the consumer releases, in release order, in Session::dispatch().
    /// For a FrameConsumer::surface(), it runs on the releasing thread. The listener is destroyed when it is
    /// replaced, or when the layer or the session is destroyed.
    void on_release(std::function<void(const FrameRelease&)> listener);
    /// Returns the status that the consumer last reported.
    Result<SurfaceStatus> status();
    /// The listener runs for each change of status() while this Surface is connected. See on_release() for
    /// its thread and lifetime.
    void on_status(std::function<void(const SurfaceStatus&)> listener);
    /// Fetches the timestamps of the queue's last 64 frames, starting at `first_number`, in a round trip.
    /// Only a layer's queue records timestamps; on an app's queue the call fails with `unsupported`.
    Result<std::vector<FrameTimes>> frame_times(std::uint64_t first_number = 0);

    // Other producers: GPUs, decoders and cameras.

    /// Connects as the queue's only producer. Without this call, the first call that needs the queue connects
    /// as `cpu`. A `gl` producer blocks in queue() while the acquire fences of two of its frames are
    /// unsignalled.
    Result<> connect(ProducerKind kind);
    /// Frees the buffers, and resets the queue mode, the dequeue limit, the shared-buffer mode and the
    /// generation. The timeout and allow_allocation() are kept. Frames already queued are still shown.
    Result<> disconnect();

    /// Dequeues a free buffer, reallocated if it does not match the request. Fails at the dequeue limit.
    Result<DequeuedBuffer> dequeue(const BufferRequest& request = {});
    /// Puts the producer's own buffer into a free slot, as if it had been dequeued. If the queue still has
    /// the buffer, the call sends no message, and waits until the consumer has released the buffer. The call
    /// fails instead of waiting if the buffer holds the newest frame. Cycle through no more buffers than the
    /// queue has slots; see set_max_dequeued().
    Result<DequeuedBuffer> attach(const BufferRef& buffer);
    /// Allocates a buffer for every free slot now, so that the first frames do not wait for allocation. The
    /// default request matches what lock() needs.
    Result<> allocate_buffers(const BufferRequest& request = {.usage = Usage::cpu_read | Usage::cpu_write});
    /// If `allow` is false, dequeue() returns only existing buffers that match the request's fields.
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
