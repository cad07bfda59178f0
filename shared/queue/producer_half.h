#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <optional>
#include <vector>

#include "shared/queue/messages.h"

namespace surface::queue {

/// A dequeued slot. It is good only for the connection that gave it out.
struct Ticket {
    Slot slot{};
    Epoch epoch = 0;
};

struct Dequeued {
    Ticket ticket;
    BufferRef buffer;
    Fence fence;
    std::uint32_t age = 0;
};

/// The producer's side of a BufferQueue. It never waits and does no I/O: a call that needs the consumer
/// leaves a message for take_message(), and is complete once the answer has gone to receive(). A call that
/// fails changes nothing.
class ProducerHalf {
public:
    enum class SlotState : std::uint8_t {
        away,      ///< The consumer's.
        free,      ///< Granted, and ready for dequeue.
        filling,   ///< Waits for its buffer.
        filled,    ///< Has its answer, and waits for collect().
        dequeued,  ///< The caller's.
    };

    // Each of these two is complete when awaits_reply() is false again; check_connected() tells the outcome.
    Result<> connect(ProducerKind kind);
    Result<> configure(const ProducerSettings& settings);
    Result<> disconnect();

    // Messages for `would_block`. Steady frames may well wait, so these are too short to take memory.
    static constexpr const char* none_free = "no free buffer";
    static constexpr const char* not_released = "not released";

    /// Picks a slot, or fails with `would_block`. Once is_filling() is false for it, collect() gives it out.
    /// Without `may_allocate`, only a buffer that has what the request names will do.
    Result<Ticket> dequeue(const BufferRequest& request, bool may_allocate = true);
    Result<Ticket> attach(BufferRef buffer);
    Result<Dequeued> collect(Ticket ticket, Instant now = {});

    /// Starts to fill every free slot that lacks such a buffer. Each ticket goes to settle() once it is
    /// filled.
    Result<std::vector<Ticket>> allocate_ahead(const BufferRequest& request);
    Result<> settle(Ticket ticket);

    /// Takes `fence` only if it succeeds. A frame that has no present time gets `now` if it is resumed.
    Result<QueueFeedback> queue(Ticket ticket, Fence&& fence, const FrameOptions& options, Instant now = {});
    Result<> cancel(Ticket ticket, Fence fence);
    Result<BufferRef> detach(Ticket ticket);

    /// Fails if the consumer broke the protocol.
    Result<> receive(ToProducer message);
    std::optional<ToConsumer> take_message();
    std::optional<FrameRelease> take_release();
    /// status(), if it has changed since this last gave it.
    std::optional<SurfaceStatus> take_status();
    /// From now on it keeps what resume() needs, which costs a duplicate of each frame's fence.
    void prepare_to_resume() { may_resume_ = true; }
    /// The consumer has been replaced by one that knows nothing. This tells it of the buffers, and queues
    /// again the frames that had not been released. Tickets stay good.
    void resume();
    /// The consumer cannot be reached any more: every later call fails with `reason`.
    void abandon(Error reason);

    Result<> check_connected() const;
    /// Fails once the queue is abandoned.
    Result<> check_reachable() const;
    [[nodiscard]] bool is_idle() const { return phase_ == Phase::idle; }
    [[nodiscard]] bool is_starved() const {
        return phase_ == Phase::connected &&
               std::ranges::count(slots_, SlotState::free, &SlotData::state) == 0;
    }
    [[nodiscard]] bool awaits_reply() const {
        return phase_ == Phase::connecting || phase_ == Phase::configuring;
    }
    [[nodiscard]] bool is_filling(Ticket ticket) const { return holds(ticket, SlotState::filling); }
    [[nodiscard]] bool is_dequeued(Ticket ticket) const { return holds(ticket, SlotState::dequeued); }
    [[nodiscard]] SlotState state_of(Slot slot) const { return slots_[index_of(slot)].state; }
    [[nodiscard]] ProducerKind kind() const { return kind_; }
    [[nodiscard]] const ProducerSettings& settings() const { return settings_; }
    [[nodiscard]] SurfaceStatus status() const;

private:
    enum class Phase : std::uint8_t { idle, connecting, connected, configuring, abandoned };

    struct SlotData {
        SlotState state = SlotState::away;
        BufferRef buffer;
        Fence fence;
        std::uint64_t frame_number = 0;  ///< Of its contents; 0 if they are unknown.
        std::uint64_t freed_at = 0;      ///< Orders the free slots.
        std::optional<Error> failure;    ///< Of the fill.
        std::uint64_t size_generation = 0;
        Instant dequeued{};
        bool default_size = false;  ///< It was dequeued without naming a size.
        bool ahead = false;         ///< It is being filled for nobody yet.
        bool revoked = false;
        BufferSpec wanted{};  ///< While it is being allocated.
        bool was_attached = false;
        /// Of its frame, until that is released. The slot's fence is then the frame's.
        std::optional<FrameOptions> unreleased;
    };

    Result<BufferSpec> resolve(const BufferRequest& request) const;
    Result<> check_dequeue_limit() const;
    Result<Ticket> attach_again(Slot slot);
    Result<SlotData*> find(Ticket ticket, SlotState state);
    [[nodiscard]] bool holds(Ticket ticket, SlotState state) const;
    [[nodiscard]] std::uint32_t dequeued_count() const;
    template <class Rank>
    std::optional<Slot> best_free_slot(Rank rank) const;
    static Error no_free_slot();
    void start_fill(Slot slot, BufferRef attached, const BufferSpec& wanted = {});
    void ask_for_fill(Slot slot);
    static void keep_frame(SlotData& data, const Fence& fence, FrameOptions& options, Instant now);
    void make_free(Slot slot);
    void empty(Slot slot);
    void reset(Phase phase, std::optional<Error> reason = {});
    template <class Body>
    void send(Body body) {
        outbox_.push_back({epoch_, std::move(body)});
    }

    Result<> handle(const Connected& message);
    Result<> handle(const Refused& message);
    Result<> handle(const Configured& message);
    Result<> handle(const Status& message);
    Result<> handle(Grant& message);
    Result<> handle(const Retire& message);
    Result<> handle(Filled& message);
    Result<> handle(const Revoke& message);
    Result<> handle(const Discard& message);
    Result<> handle(const Abandoned& message);

    Phase phase_ = Phase::idle;
    std::optional<Error> reason_;  ///< Why it is idle or abandoned.
    Epoch epoch_ = 0;
    bool may_resume_ = false;
    ProducerKind kind_ = ProducerKind::cpu;
    ProducerSettings settings_;
    ConsumerSettings consumer_;
    SurfaceStatus status_taken_;
    std::array<SlotData, slot_count> slots_;
    std::optional<Slot> shared_slot_;
    std::uint64_t last_frame_number_ = 0;
    std::uint64_t frames_taken_ = 0;
    std::uint64_t free_counter_ = 0;
    std::deque<ToConsumer> outbox_;
    std::deque<FrameRelease> releases_;
};

}  // namespace surface::queue
