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

/// What a consumer gives the producers of its queue.
struct QueueOptions {
    Size size{};  ///< Of buffers for which the producer names none; as are the next two.
    Format format = Format::argb8888;
    Dataspace dataspace{};
    Usage usage = Usage::none;  ///< Added to what the producer and the kind of consumer need.
    /// How many frames the consumer keeps at a time. It may have one more while it swaps.
    std::uint32_t max_acquired = 1;
};

/// The owner of a BufferQueue in an app: what ImageReader and SurfaceTexture have in common. Copies share the
/// queue, and any thread may use them. When the last has gone, the producer's calls fail with `abandoned`.
class SURFACE_API FrameConsumer {
public:
    FrameConsumer(const FrameConsumer&) = default;
    FrameConsumer(FrameConsumer&&) noexcept = default;
    ~FrameConsumer() = default;

    /// A producer's end for this process. It starts in mailbox mode, so that one thread can drive both ends.
    /// Each call gives another; one at a time can be connected.
    [[nodiscard]] Surface surface() const;

    /// A round trip: a token of kind `produce`, for Session::open_surface() in any process. That producer
    /// starts in FIFO mode. Its frames come over a socket of their own, which a thread of the library serves.
    /// Fails if the consumer was made without a session.
    Result<Token> create_token();
    /// Its producer's calls fail with `abandoned`. Frames that it has queued can still be acquired.
    Result<> revoke(const Token& token);

    Result<> set_default_size(Size size);
    /// Whether one is connected. With none, and no frame waiting, the stream has ended or not begun.
    [[nodiscard]] bool has_producer() const;

    /// Called for each frame that comes, with no lock held, on the producer's thread or the library's. The
    /// producer waits meanwhile, so hand the work to another thread. It replaces the listener before.
    void on_frame(std::function<void()> listener);

    /// Ends the queue for all copies, and wakes whoever waits on either end. Acquired frames stay readable.
    /// Like revoke() and the last copy's destructor, it waits for a listener that another thread is running.
    void abandon();

private:
    friend class ImageReader;
    friend class SurfaceTexture;
    friend class client::Stream;

    // A SurfaceTexture must not get another queue through its base.
    FrameConsumer& operator=(const FrameConsumer&) = default;
    FrameConsumer& operator=(FrameConsumer&&) noexcept = default;

    /// Which of the waiting frames to take.
    struct Pick {
        bool latest = false;    ///< Drop the older ones.
        bool finished = false;  ///< Only once its fence has signalled.
        /// Leave those that are meant for a later time.
        std::optional<Instant> due_by{};
    };

    /// With a session, the daemon allocates the buffers that a device will touch.
    static Result<FrameConsumer> create(const QueueOptions& options, const Session* session);

    /// Fails with `timed_out` if there is no such frame in time, or at a timeout of zero with `would_block`.
    Result<AcquiredFrame> acquire(const Pick& pick, Duration timeout);
    [[nodiscard]] bool has_waiting_frames() const;

    struct State;
    explicit FrameConsumer(std::shared_ptr<State> state);

    std::shared_ptr<State> state_;
};

/// A frame whose planes the CPU can read. Destroying it releases it.
class SURFACE_API MappedFrame {
public:
    MappedFrame(MappedFrame&&) noexcept = default;
    MappedFrame& operator=(MappedFrame&& other) noexcept;
    ~MappedFrame() = default;

    /// The top left of the buffer, not of the crop. Null for a plane that the format does not have.
    [[nodiscard]] const std::uint8_t* pixels(std::size_t plane = 0) const;
    /// Bytes from one row to the next.
    [[nodiscard]] std::int32_t stride(std::size_t plane = 0) const;
    [[nodiscard]] const BufferRef& buffer() const { return frame_.buffer(); }
    /// Counts from 1.
    [[nodiscard]] std::uint64_t number() const { return frame_.number(); }
    /// Its present time; without one, when it reached the queue.
    [[nodiscard]] Instant timestamp() const { return frame_.timestamp(); }
    /// The damage is against the frame that was acquired before.
    [[nodiscard]] const FrameOptions& options() const { return frame_.options(); }

private:
    friend class ImageReader;
    MappedFrame(AcquiredFrame frame, Mapping mapping);

    AcquiredFrame frame_;
    Mapping mapping_;  ///< It ends before the release.
};

/// Gives the frames of its queue to the CPU.
class SURFACE_API ImageReader : public FrameConsumer {
public:
    static Result<ImageReader> create(const QueueOptions& options = {});
    /// As above, for a producer that may be in another process, or draw with a GPU.
    static Result<ImageReader> create(const Session& session, const QueueOptions& options = {});

    /// The oldest frame that waits, once its fence has signalled. Fails with `timed_out` if there is none in
    /// time, or at a timeout of zero with `would_block`; with `limit` while too many frames are held.
    Result<MappedFrame> next(Duration timeout = Duration::zero());
    /// Likewise the newest. The older ones are dropped.
    Result<MappedFrame> latest(Duration timeout = Duration::zero());

private:
    explicit ImageReader(FrameConsumer queue) : FrameConsumer(std::move(queue)) {}
    static Result<ImageReader> create(QueueOptions options, const Session* session);
    Result<MappedFrame> take(bool latest, Duration timeout);
};

}  // namespace surface
