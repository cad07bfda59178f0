#pragma once

#include <array>
#include <deque>
#include <optional>

#include "shared/allocator.h"
#include "shared/queue/messages.h"
#include "shared/queue/waiting_frames.h"

namespace surface::queue {

/// Tells apart the ways by which producers reach one consumer.
enum class LinkId : std::uint32_t {};

struct ConsumerOptions {
    ConsumerSettings settings;
    ProducerSettings producer;  ///< What each producer starts with.
    /// A frame with a fence, or in a dma-buf, which can have fences of its own, counts only from
    /// mark_ready(): before, it is not acquired and replaces no other.
    bool waits_for_fences = false;
};

struct ConsumerEvent {
    enum class Kind : std::uint8_t {
        available,     ///< One more frame waits.
        replaced,      ///< This frame took the place of a waiting one.
        disconnected,  ///< The producer has gone; the number is its last frame's.
    };
    Kind kind = Kind::available;
    std::uint64_t frame_number = 0;

    bool operator==(const ConsumerEvent&) const = default;
};

/// The consumer's side of a BufferQueue: it owns the slots and allocates the buffers. It never waits, and
/// does no I/O but through the allocator. A call that fails changes nothing.
class ConsumerHalf {
public:
    /// Outside shared-buffer mode a slot is at most one of these. One that is none is unused.
    struct Holders {
        bool granted = false;  ///< FREE or DEQUEUED: only the producer knows which.
        std::uint8_t queued = 0;
        std::uint8_t acquired = 0;

        bool operator==(const Holders&) const = default;
    };

    ConsumerHalf(const ConsumerOptions& options, Allocator& allocator);

    /// The next frame, or `would_block`. With a time, frames meant for later stay and overtaken ones are
    /// dropped.
    Result<Frame> acquire(std::optional<Instant> present_time = {});
    /// Drops all that wait before the newest frame that is due.
    void skip_to_latest(Instant present_time);
    /// The producer writes to the buffer again once `fence` has signalled.
    Result<> release(Slot slot, Fence fence = {}, bool dropped = false);
    /// Takes an acquired buffer out of the queue for good.
    Result<BufferRef> detach(Slot slot);
    /// Adds a buffer, as if it had been acquired. Releasing it gives it to the producer.
    Result<Slot> attach(BufferRef buffer);
    void discard_free_buffers();
    Result<> configure(const ConsumerSettings& settings);
    /// What the next producer to connect starts with.
    void set_first_mode(QueueMode mode) { options_.producer.mode = mode; }
    void mark_ready(std::uint64_t frame_number);
    /// See WaitingFrames.
    void hold_from(std::optional<std::uint64_t> size_generation) { waiting_.hold_from(size_generation); }
    void drop_waiting_frames(std::uint64_t last_number);
    /// Frees every buffer, and tells the producer and all who come later.
    void abandon();

    /// Fails if the producer broke the protocol.
    Result<> receive(LinkId link, ToConsumer message);
    /// The link has closed. If its producer was connected, that is a disconnect.
    void drop_link(LinkId link);
    /// Leave messages here for as long as the link is congested: changes of status then coalesce.
    /// `hold_releases` stops before the first that gives a frame's buffer back, which slows the producer.
    std::optional<ToProducer> take_message(LinkId link, bool hold_releases = false);
    /// Whether the link's producer waits for one of those messages, or is so far behind that it must be
    /// sending without reading. Take them then, and read no more from the link until they have gone.
    [[nodiscard]] bool has_pressing_messages(LinkId link) const;
    std::optional<ConsumerEvent> take_event();

    /// The earliest present time for which acquire() has a frame, as things are.
    [[nodiscard]] std::optional<Instant> next_due() const;
    Result<> check_room_to_acquire() const;
    [[nodiscard]] const WaitingFrames& waiting() const { return waiting_; }
    [[nodiscard]] bool has_producer() const { return producer_.has_value(); }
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
        /// Its producer has gone but may still have the buffer mapped, so no other producer gets that.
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
        /// The shared buffer's last frame, for auto-refresh.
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

    // The producer's messages.
    Result<> connect(LinkId link, Epoch epoch, ProducerKind kind);
    Result<> resume(LinkId link, Epoch epoch, const Resume& message);
    /// False, with the answer, if it cannot.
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
    bool abandoned_ = false;
    std::deque<Outgoing> outbox_;
    std::deque<ConsumerEvent> events_;
};

}  // namespace surface::queue
