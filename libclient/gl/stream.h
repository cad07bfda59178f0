#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include <surface/consumer.h>

#include "libclient/gl/held_frame.h"
#include "shared/fail.h"

namespace surface::client {

/// A buffer queue and its current frame. The copies of a SurfaceTexture share one Stream, which a TextureView
/// can draw.
class Stream : public FrameConsumer {
public:
    /// The object that latches the frames: an attachment to a GL context, or a TextureView.
    struct User {
        virtual ~User() = default;
    };

    explicit Stream(FrameConsumer queue) : FrameConsumer(std::move(queue)) {}

    static Result<std::shared_ptr<Stream>> open(const QueueOptions& options, const Session* session) {
        return std::make_shared<Stream>(TRY(create(options, session)));
    }

    using FrameConsumer::has_waiting_frames;
    using FrameConsumer::Pick;

    /// Acquires the next frame, or fails with `would_block`. The caller must have locked `mutex`.
    Result<std::shared_ptr<const HeldFrame>> take(const Pick& pick) {
        AcquiredFrame frame = TRY(acquire(pick, Duration::zero()));
        return std::make_shared<const HeldFrame>(std::move(frame), ++last_serial_, current.get());
    }

    std::atomic<std::uint64_t> bytes_copied = 0;

    /// Guards the members below. It is recursive because the queue's listeners may run while it is locked,
    /// and may ask for the current frame.
    std::recursive_mutex mutex;
    std::shared_ptr<const HeldFrame> current;
    std::unique_ptr<User> user;

private:
    std::uint64_t last_serial_ = 0;
};

}  // namespace surface::client
