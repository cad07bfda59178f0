#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include <surface/consumer.h>

#include "libclient/gl/held_frame.h"
#include "shared/fail.h"

namespace surface::client {

/// What the copies of a SurfaceTexture share, and what a TextureView draws: a queue and its current frame.
class Stream : public FrameConsumer {
public:
    /// Whoever takes its frames: a GL context, or a view.
    struct User {
        virtual ~User() = default;
    };

    explicit Stream(FrameConsumer queue) : FrameConsumer(std::move(queue)) {}

    static Result<std::shared_ptr<Stream>> open(const QueueOptions& options, const Session* session) {
        return std::make_shared<Stream>(TRY(create(options, session)));
    }

    using FrameConsumer::has_waiting_frames;
    using FrameConsumer::Pick;

    /// The frame to follow the current one, or `would_block`. Needs the lock.
    Result<std::shared_ptr<const HeldFrame>> take(const Pick& pick) {
        AcquiredFrame frame = TRY(acquire(pick, Duration::zero()));
        return std::make_shared<const HeldFrame>(std::move(frame), ++last_serial_, current.get());
    }

    std::atomic<std::uint64_t> bytes_copied = 0;

    /// Guards what follows. Listeners of the queue may run under it, and ask for the frame.
    std::recursive_mutex mutex;
    std::shared_ptr<const HeldFrame> current;
    std::unique_ptr<User> user;

private:
    std::uint64_t last_serial_ = 0;
};

}  // namespace surface::client
