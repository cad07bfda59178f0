#pragma once

#include <functional>
#include <map>
#include <memory>
#include <vector>

#include <surface/token.h>

#include "compositor/base/event_loop.h"
#include "compositor/base/fence_wait.h"
#include "compositor/core/frame_tracker.h"
#include "compositor/core/outputs.h"
#include "compositor/core/throttle.h"
#include "compositor/core/transaction_queue.h"
#include "shared/present_time_hysteresis.h"
#include "shared/queue/consumer_half.h"

namespace surface::compositor {

class ResizeSync;

/// The consumer's end of a buffer layer's queue. It waits for acquire fences, so that the compositor gets
/// only finished frames. It wraps each acquired slot in a BufferLock, so that the scene sees no slots.
class LayerQueue final : private TransactionQueue::Entry,
                         private Allocator,
                         public std::enable_shared_from_this<LayerQueue> {
public:
    /// One session's connection to the queue. The callbacks must not call into the queue.
    struct Link {
        Allocator& allocator;  ///< Allocates the producer's buffers.
        std::optional<Token> token;
        std::int32_t pid = 0;
        std::function<void()> on_messages;  ///< take_message() may have a message.
        std::function<void()> on_closed;    ///< The queue has closed the link.
    };

    struct Context {
        EventLoop& loop;
        Clock& clock;
        const Scene& scene;
        Outputs& outputs;
        TransactionQueue& transaction_queue;
        FrameTracker& frame_tracker;
        CompositorEvents& events;
    };

    LayerQueue(const Context& context, LayerId layer, Format format);
    LayerQueue(const LayerQueue&) = delete;
    LayerQueue& operator=(const LayerQueue&) = delete;
    ~LayerQueue() override;

    queue::LinkId open(Link link);
    void close(queue::LinkId link);
    /// Closes the links opened with the token and drops their frames, because the producer could still draw
    /// into those buffers. With `keeps_picture`, the frame on the screen stays.
    void revoke(const Token& token, bool keeps_picture);
    /// Fails if the producer broke the protocol.
    Result<> receive(queue::LinkId link, queue::ToConsumer message);
    std::optional<queue::ToProducer> take_message(queue::LinkId link);
    [[nodiscard]] bool has_pressing_messages(queue::LinkId link) const;

    /// Makes the layer's size and its display's rotation and scale, as they are now, the defaults for
    /// buffers.
    void update_from_layer();
    [[nodiscard]] LayerId layer() const { return layer_; }
    [[nodiscard]] const FrameLog& log() const { return log_; }
    [[nodiscard]] const queue::ConsumerHalf& half() const { return half_; }
    [[nodiscard]] bool awaits_fence() const { return !fence_waits_.empty(); }

private:
    friend class ResizeSync;

    // The queue's next frame is an entry of the TransactionQueue.
    TransactionQueue::Conditions conditions() override;
    Result<SceneUpdate> take_update(const Latch* latch) override;
    void on_applied(const SceneTransaction& /*transaction*/, const Result<>& /*outcome*/) override {
        after_change();
    }

    void update_visibility();
    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation,
                               ModifierList modifiers) override;
    Result<BufferRef> adopt(BufferRef buffer) override;

    [[nodiscard]] Output& primary_output() const { return context_.outputs.primary_for(layer_); }
    [[nodiscard]] std::optional<Instant> with_slack(std::optional<Instant> due) const;
    Result<> add_frame(const queue::WaitingFrames::Entry& entry, Instant dequeued);
    void note_latch(const queue::Frame& frame, Output& output, Instant present_time);
    Result<> await_fences(const queue::Frame& frame);
    void mark_ready(std::uint64_t frame_number);
    void after_change();
    void note_skipped(std::uint64_t count);
    void keep_old_picture(std::uint64_t last_number);
    void notify_links() const;
    [[nodiscard]] std::shared_ptr<BufferLock> lock_frame(const queue::Frame& frame);

    const Context& context_;
    LayerId layer_;
    queue::ConsumerHalf half_;
    std::map<queue::LinkId, Link> links_;
    std::uint32_t last_link_ = 0;
    const Link* current_link_ = nullptr;          ///< During receive().
    std::map<std::uint64_t, Token> queued_with_;  ///< Tokens of waiting frames, by frame number.
    std::optional<Token> latched_with_;
    std::map<std::uint64_t, FenceWait> fence_waits_;  ///< By frame number.
    /// Frames up to this number skip the size check, because the previous daemon accepted them.
    std::uint64_t last_resumed_ = 0;
    bool is_resuming_ = false;  ///< The producer has sent Resume, and no new frame yet.
    /// The previous daemon's picture may still show frames up to this number, or none if it is 0. See
    /// Outputs::shows_old_picture().
    std::uint64_t last_in_old_picture_ = 0;
    BufferLock::Fences release_fences_ = BufferLock::Fences::passed_on;
    std::vector<ResizeSync*> resize_syncs_;  ///< Oldest first.
    PresentTimeHysteresis hysteresis_;
    std::shared_ptr<FrameTracker::LayerTimeline> timeline_;
    FrameLog& log_ = timeline_->queue;
    Throttle throttle_;
    SignalConnection visibility_changed_ =
        context_.events.visibility_changed.connect(this, &LayerQueue::update_visibility);
};

}  // namespace surface::compositor
