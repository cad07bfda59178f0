#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include <surface/acquired_frame.h>
#include <surface/api.h>
#include <surface/surface.h>
#include <surface/token.h>

namespace surface {

class ImageReader;
class Session;
class SurfaceTexture;

namespace client {
class Stream;
}

/// The settings that a consumer chooses for its queue.
struct QueueOptions {
    Size size{};  ///< The size, format and dataspace apply where the producer does not choose its own.
    Format format = Format::argb8888;
    Dataspace dataspace{};
    Usage usage = Usage::none;  ///< These bits are added to those that the producer and the consumer need.
    /// How many frames the consumer may hold at once. It may briefly acquire one more, to swap frames.
    std::uint32_t max_acquired = 1;
};

/// The base of ImageReader and SurfaceTexture. It owns a BufferQueue, which all copies share and any thread
/// may use. After the last copy is destroyed, the producer's calls fail with `abandoned`.
class SURFACE_API FrameConsumer {
public:
    FrameConsumer(const FrameConsumer&) = default;
    FrameConsumer(FrameConsumer&&) noexcept = default;
    ~FrameConsumer() = default;

    /// Returns a new Surface for a producer in this process. Only one Surface can be connected at a time. The
    /// Surface starts in mailbox mode, so that one thread can drive both ends without blocking.
    [[nodiscard]] Surface surface() const;

    /// Creates a `produce` token for Session::open_surface() in any process, in a round trip. That producer
    /// starts in FIFO mode, and sends its frames over a separate socket that a library thread serves. Fails
    /// if the consumer was created without a session.
    Result<Token> create_token();
    /// The calls of the token's producer then fail with `abandoned`. Its queued frames can still be acquired.
    Result<> revoke(const Token& token);

    Result<> set_default_size(Size size);
    /// With no producer connected and no frame queued, the stream has either ended or not yet begun.
    [[nodiscard]] bool has_producer() const;

    /// The listener runs for each new frame, with no lock held, on the producer's thread or a library thread.
    /// It blocks the producer, so pass slow work to another thread. Replaces the previous listener.
    void on_frame(std::function<void()> listener);

    /// Ends the queue for all copies, and wakes the threads that wait on either end. Acquired frames stay
    /// readable. This function, revoke() and the last copy's destructor wait for a listener that is running
    /// on another thread.
    void abandon();

private:
    friend class ImageReader;
    friend class SurfaceTexture;
    friend class client::Stream;

    // Assignment is private so that nobody can replace a SurfaceTexture's queue through its base class.
    FrameConsumer& operator=(const FrameConsumer&) = default;
    FrameConsumer& operator=(FrameConsumer&&) noexcept = default;

    /// Selects the queued frame to acquire.
    struct Pick {
        bool latest = false;    ///< Take the newest frame and drop the older frames.
        bool finished = false;  ///< Take a frame only after its acquire fence has signalled.
        /// Frames whose present time is later than this stay queued.
        std::optional<Instant> due_by{};
    };

    /// With a session, the daemon allocates the buffers that a device will access.
    static Result<FrameConsumer> create(const QueueOptions& options, const Session* session);

    /// Fails with `timed_out` if no frame matches in time, or with `would_block` if the timeout is zero.
    Result<AcquiredFrame> acquire(const Pick& pick, Duration timeout);
    [[nodiscard]] bool has_waiting_frames() const;

    struct State;
    explicit FrameConsumer(std::shared_ptr<State> state);

    std::shared_ptr<State> state_;
};

/// An acquired frame that is mapped for CPU reads. The destructor releases the frame.
class SURFACE_API MappedFrame {
public:
    MappedFrame(MappedFrame&&) noexcept = default;
    MappedFrame& operator=(MappedFrame&& other) noexcept;
    ~MappedFrame() = default;

    /// Points to the top left pixel, ignoring the crop. Returns null if the format has no such plane.
    [[nodiscard]] const std::uint8_t* pixels(std::size_t plane = 0) const;
    /// Bytes from one row to the next.
    [[nodiscard]] std::int32_t stride(std::size_t plane = 0) const;
    [[nodiscard]] const BufferRef& buffer() const { return frame_.buffer(); }
    /// Frame numbers start at 1.
    [[nodiscard]] std::uint64_t number() const { return frame_.number(); }
    /// Returns the frame's present time or, if it has none, the time at which it reached the queue.
    [[nodiscard]] Instant timestamp() const { return frame_.timestamp(); }
    /// The damage is relative to the previously acquired frame.
    [[nodiscard]] const FrameOptions& options() const { return frame_.options(); }

private:
    friend class ImageReader;
    MappedFrame(AcquiredFrame frame, Mapping mapping);

    AcquiredFrame frame_;
    Mapping mapping_;  ///< Declared last, so that CPU access ends before the frame is released.
};

/// A consumer that reads frames with the CPU.
class SURFACE_API ImageReader : public FrameConsumer {
public:
    static Result<ImageReader> create(const QueueOptions& options = {});
    /// Use this overload if the producer may be in another process, or may draw with a GPU.
    static Result<ImageReader> create(const Session& session, const QueueOptions& options = {});

    /// Acquires the oldest queued frame once its fence has signalled. Fails with `timed_out` if no frame is
    /// ready in time, with `would_block` if the timeout is zero, and with `limit` if the app holds too many
    /// frames.
    Result<MappedFrame> next(Duration timeout = Duration::zero());
    /// Like next(), but acquires the newest frame and drops the older frames.
    Result<MappedFrame> latest(Duration timeout = Duration::zero());

private:
    explicit ImageReader(FrameConsumer queue) : FrameConsumer(std::move(queue)) {}
    static Result<ImageReader> create(QueueOptions options, const Session* session);
    Result<MappedFrame> take(bool latest, Duration timeout);
};

}  // namespace surface
