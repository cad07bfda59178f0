#pragma once

#include <array>
#include <deque>
#include <optional>

#include "shared/allocator.h"
#include "shared/queue/messages.h"
#include "shared/queue/waiting_frames.h"

namespace surface::queue {

/// Identifies one of the links over which producers reach a consumer.
enum class LinkId : std::uint32_t {};

struct ConsumerOptions {
    ConsumerSettings settings;
    ProducerSettings producer;  ///< The initial settings of each producer.
    /// If set, a frame with a fence or in a dma-buf (which may have implicit fences) can be acquired, or
    /// replace a frame in another buffer, only after mark_ready().
    bool waits_for_fences = false;
};

struct ConsumerEvent {
    enum class Kind : std::uint8_t {
        available,     ///< A frame was added to the queue.
        replaced,      ///< This frame replaced a queued frame.
        disconnected,  ///< The producer is gone. The number is that of its last frame.
    };
    Kind kind = Kind::available;
    std::uint64_t frame_number = 0;

    bool operator==(const ConsumerEvent&) const = default;
};

/// The consumer's state machine of a BufferQueue, which owns the slots and allocates the buffers. It never
/// waits, and does no I/O except through the allocator. A call that fails changes nothing, except that
/// acquire() may have dropped overtaken frames.
class ConsumerHalf {
public:
    /// Outside shared-buffer mode, a slot has at most one holder. A slot with no holder is unused.
    struct Holders {
        bool granted = false;  ///< FREE or DEQUEUED: only the producer knows which.
        std::uint8_t queued = 0;
        std::uint8_t acquired = 0;

        bool operator==(const Holders&) const = default;
    };

    ConsumerHalf(const ConsumerOptions& options, Allocator& allocator);

    /// Returns the next frame, or `would_block`. With `present_time`, frames that are due later stay queued,
    /// and frames that a newer due frame overtakes are dropped.
    Result<Frame> acquire(std::optional<Instant> present_time = {});
    /// Drops the oldest frame for as long as the frame after it is due.
    void skip_to_latest(Instant present_time);
    /// The producer writes to the buffer again once `fence` has signalled.
    Result<> release(Slot slot, Fence fence = {}, bool dropped = false);
    /// Removes an acquired buffer from the queue permanently.
    Result<BufferRef> detach(Slot slot);
    /// Adds a buffer, as if it had been acquired. Releasing it gives it to the producer.
    Result<Slot> attach(BufferRef buffer);
    void discard_free_buffers();
    Result<> configure(const ConsumerSettings& settings);
    /// Sets the initial mode of the next producer that connects.
    void set_first_mode(QueueMode mode) { options_.producer.mode = mode; }
    /// Gives a producer in mailbox mode that many slots more than slots_needed().
    void set_spare_slots(std::uint32_t count) {
        spare_slots_ = count;
        rebalance();
    }
    void mark_ready(std::uint64_t frame_number);
    /// See WaitingFrames.
    void hold_from(std::optional<std::uint64_t> size_generation) { waiting_.hold_from(size_generation); }
    void drop_waiting_frames(std::uint64_t last_number);
    /// Frees every buffer, and sends Abandoned to the producer and to any producer that connects later.
    void abandon();

    /// Fails if the producer broke the protocol.
    Result<> receive(LinkId link, ToConsumer message);
    /// Call this when a link closes. It disconnects the link's producer.
    void drop_link(LinkId link);
    /// Do not take messages while the link is congested, so that status changes coalesce. The releases of
    /// frames up to number `last_held` stay behind, and only the news of other slots overtakes them.
    std::optional<ToProducer> take_message(LinkId link, std::uint64_t last_held = 0);
    /// Returns whether the producer awaits one of the pending messages, or has left too many unread. In that
    /// case, take the messages, and read nothing from the link until they have been sent.
    [[nodiscard]] bool has_pressing_messages(LinkId link) const;
    std::optional<ConsumerEvent> take_event();

    /// Returns the earliest present time at which acquire() would return one of the current frames.
    [[nodiscard]] std::optional<Instant> next_due() const;
    Result<> check_room_to_acquire() const;
    [[nodiscard]] const WaitingFrames& waiting() const { return waiting_; }
    [[nodiscard]] bool has_producer() const { return producer_.has_value(); }
    [[nodiscard]] bool is_mailbox() const {
        return producer_ && producer_->settings.mode == QueueMode::mailbox;
    }
    [[nodiscard]] std::uint64_t last_frame_number() const { return last_frame_number_; }
    [[nodiscard]] const ConsumerSettings& settings() const { return options_.settings; }
    [[nodiscard]] Holders holders_of(Slot slot) const { return slots_[index_of(slot)].holders; }
    /// Null if the slot is empty.
    [[nodiscard]] const BufferRef& buffer_of(Slot slot) const { return slots_[index_of(slot)].buffer; }
    [[nodiscard]] std::uint64_t acquired_number(Slot slot) const {
        return slots_[index_of(slot)].acquired_number;
    }
    [[nodiscard]] std::optional<std::pair<ProducerKind, ProducerSettings>> producer() const {
        return producer_ ? std::optional(std::pair{producer_->kind, producer_->settings}) : std::nullopt;
    }

private:
    struct SlotData {
        Holders holders;
        BufferRef buffer;
        bool producer_has_buffer = false;
        bool revoked = false;
        /// The slot's producer is gone but may still map the buffer, so no other producer may get the buffer.
        bool orphaned = false;
        std::uint64_t acquired_number = 0;
        std::uint64_t granted_at = 0;
    };

    struct Producer {
        LinkId link{};
        Epoch epoch = 0;
        ProducerKind kind = ProducerKind::cpu;
        ProducerSettings settings;
        std::optional<Slot> shared_slot;
        /// The options of the shared buffer's last frame, which auto-refresh repeats.
        std::optional<FrameOptions> shared_options;
        bool has_queued = false;
        bool status_changed = true;
        std::uint64_t frames_taken_sent = 0;
    };

    struct Outgoing {
        LinkId link{};
        ToProducer message;
    };

    // Frames and slots.
    Result<SlotData*> find_acquired(Slot slot);
    [[nodiscard]] bool auto_refreshes() const;
    [[nodiscard]] std::uint32_t acquired_count() const;
    [[nodiscard]] std::uint32_t kept_count() const;
    [[nodiscard]] std::uint32_t capacity() const;
    [[nodiscard]] std::optional<Slot> unused_slot() const;
    bool drop_replaced();
    void drop(Frame frame);
    void recycle(Slot slot, Fence fence, std::optional<FrameRelease> release);
    void grant(Slot slot, Fence fence, std::optional<FrameRelease> release);
    void rebalance();

    // The handlers of the producer's messages, which are not trusted.
    Result<> connect(LinkId link, Epoch epoch, ProducerKind kind);
    Result<> resume(LinkId link, Epoch epoch, const Resume& message);
    /// If the producer cannot connect, sends it the refusal and returns false.
    bool admit(LinkId link, Epoch epoch, std::uint64_t slots);
    void disconnect();
    void withdraw_messages();
    Result<> check_unread_answers(LinkId link) const;
    Result<SlotData*> find_granted(Slot slot, bool to_replace_buffer);
    Result<> handle(const Disconnect& message);
    Result<> handle(const Configure& message);
    Result<> handle(const Allocate& message);
    Result<> handle(Attach& message);
    Result<> handle(const Empty& message);
    Result<> handle(const Return& message);
    Result<> handle(Queue& message);
    Result<> handle(Refill& message);
    Result<> handle(const Skip& message);

    template <class Body>
    void send(Body body) {
        outbox_.push_back({producer_->link, {.epoch = producer_->epoch, .body = std::move(body)}});
    }

    ConsumerOptions options_;
    Allocator& allocator_;
    std::optional<Producer> producer_;
    std::array<SlotData, slot_count> slots_;
    WaitingFrames waiting_;
    std::uint64_t last_frame_number_ = 0;
    std::uint64_t grant_counter_ = 0;
    std::uint32_t spare_slots_ = 0;
    bool abandoned_ = false;
    std::deque<Outgoing> outbox_;
    std::deque<ConsumerEvent> events_;
};

}  // namespace surface::queue
