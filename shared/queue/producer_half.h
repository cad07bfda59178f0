#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <optional>
#include <vector>

#include "shared/queue/messages.h"

namespace surface::queue {

/// Identifies a dequeued slot. A ticket is valid only until the producer disconnects.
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

/// The producer's state machine of a BufferQueue. It never waits and does no I/O. A call that needs the
/// consumer leaves a message for take_message(), and completes when receive() gets the answer. A call that
/// fails changes nothing, except that collect() and settle() free a slot that could not be filled.
class ProducerHalf {
public:
    enum class SlotState : std::uint8_t {
        away,      ///< The consumer owns the slot.
        free,      ///< The slot is granted and can be dequeued.
        filling,   ///< The slot waits for the consumer's Filled.
        filled,    ///< The slot waits for collect().
        dequeued,  ///< The caller owns the slot.
    };

    // connect() and configure() complete when awaits_reply() is false; check_connected() then has the result.
    Result<> connect(ProducerKind kind);
    Result<> configure(const ProducerSettings& settings);
    Result<> disconnect();

    // These `would_block` errors are common, so their messages are short enough to need no allocation.
    static constexpr const char* none_free = "no free buffer";
    static constexpr const char* not_released = "not released";
    static constexpr const char* not_answered = "no answer yet";

    /// Picks a slot, or fails with `would_block`. Call collect() once is_filling() is false for the ticket.
    /// Without `may_allocate`, only an existing buffer that matches the request's fields is used.
    Result<Ticket> dequeue(const BufferRequest& request, bool may_allocate = true);
    Result<Ticket> attach(BufferRef buffer);
    Result<Dequeued> collect(Ticket ticket, Instant now = {});

    /// Starts to allocate for every free slot that lacks a matching buffer. Pass each ticket to settle() once
    /// its slot is filled.
    Result<std::vector<Ticket>> allocate_ahead(const BufferRequest& request);
    Result<> settle(Ticket ticket);
    /// Gives up the ticket of a slot that is filling. The slot becomes free once it is filled. A failure is
    /// returned by the next call that asks for the same kind of buffer.
    void fill_in_background(Ticket ticket);
    /// Makes take_release() report frame 0 after the next answer. Returns false if that was asked already.
    bool watch_for_answer() { return !std::exchange(watches_for_answer_, true); }

    /// Takes `fence` only on success. If resume() resends a frame that has no present time, it uses `now`.
    Result<QueueFeedback> queue(Ticket ticket, Fence&& fence, const FrameOptions& options, Instant now = {});
    Result<> cancel(Ticket ticket, Fence fence);
    Result<BufferRef> detach(Ticket ticket);

    // A frame that has been sent cannot be taken back, so a consumer that stops reading would leave a mailbox
    // producer without buffers. The half therefore withholds the frame in its last buffer, and a dequeue that
    // finds no other buffer drops that frame. Meanwhile the link must ping the consumer.

    void allow_withholding() { may_withhold_ = true; }
    /// Whether queue() would withhold the frame.
    [[nodiscard]] bool would_withhold(Ticket ticket) const;
    [[nodiscard]] bool withholds_frame() const { return withheld_.has_value(); }
    void send_withheld_frame();
    /// The consumer has answered a ping, so it is reading.
    void note_ping_answered();

    /// Fails if the consumer broke the protocol.
    Result<> receive(ToProducer message);
    std::optional<ToConsumer> take_message();
    std::optional<FrameRelease> take_release();
    [[nodiscard]] bool has_news() const { return !outbox_.empty() || !releases_.empty(); }
    /// Returns status() if the status has changed since the previous call.
    std::optional<SurfaceStatus> take_status();
    /// Starts to keep the data that resume() needs, which costs a duplicate of each frame's fence.
    void prepare_to_resume() { may_resume_ = true; }
    /// Rebuilds the queue in a restarted consumer: resends the buffers, and requeues the frames that were not
    /// released. Tickets stay valid.
    void resume();
    /// Marks the consumer as unreachable. Every later call fails with `reason`.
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
        std::uint64_t frame_number = 0;  ///< The frame that the buffer holds, or 0 if unknown.
        std::uint64_t freed_at = 0;      ///< Orders the free slots.
        std::optional<Error> failure;    ///< Set if the allocation or attachment failed.
        std::uint64_t size_generation = 0;
        Instant dequeued{};
        bool default_size = false;  ///< The dequeue request named no size.
        bool ahead = false;         ///< The slot is filling, and does not count as dequeued.
        bool revoked = false;
        bool in_background = false;  ///< No ticket exists for the slot that is filling.
        Allocate wanted{};           ///< The pending allocation.
        bool was_attached = false;
        /// The queued frame's options, until its release. Meanwhile `fence` is its acquire fence.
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
    void start_allocation(Allocate request);
    void ask_for_fill(Slot slot);
    Result<> check_background_fills(const BufferSpec& spec);
    Result<> take_background_failure(const BufferSpec& spec);
    [[nodiscard]] bool keeps_pace() const;
    [[nodiscard]] std::uint32_t count_buffers(const BufferSpec& spec) const;
    void add_buffers(Slot like, std::uint32_t count);
    void drop_withheld_frame();
    void note_answer();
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
    std::optional<Error> reason_;  ///< Why the phase is idle or abandoned.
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
    std::optional<std::pair<BufferSpec, Error>> background_failure_;
    bool watches_for_answer_ = false;
    bool may_withhold_ = false;
    bool may_add_buffers_ = false;     ///< The last dequeue was allowed to allocate.
    std::optional<Queue> withheld_;    ///< Always the newest frame.
    bool has_dropped_frames_ = false;  ///< The consumer does not know of the frames since the last Queue.
    /// The last ping found no frame to send. Without this rule, a fast producer might never send a frame.
    bool must_send_next_ = false;
};

}  // namespace surface::queue
