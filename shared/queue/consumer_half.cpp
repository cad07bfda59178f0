#include "shared/queue/consumer_half.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/queue/checks.h"
#include "shared/take.h"

namespace surface::queue {

ConsumerHalf::ConsumerHalf(const ConsumerOptions& options, Allocator& allocator)
    : options_(options), allocator_(allocator) {}

Result<Frame> ConsumerHalf::acquire(std::optional<Instant> present_time) {
    TRY(check_room_to_acquire());
    while (auto overtaken = present_time ? waiting_.take_overtaken(*present_time) : std::nullopt) {
        drop(std::move(*overtaken));
    }
    auto frame = waiting_.take_due(present_time.value_or(Instant::max()));
    if (frame) {
        --slots_[index_of(frame->slot)].holders.queued;
    } else if (refreshes_by_itself()) {
        const Slot slot = *producer_->shared_slot;
        frame = Frame{slot, last_frame_number_,         slots_[index_of(slot)].buffer,
                      {},   *producer_->shared_options, settings().default_size};
    } else {
        // So short that it takes no memory, as steady frames may well find none.
        return Error{ErrorCode::would_block, "no frame waits"};
    }
    SlotData& data = slots_[index_of(frame->slot)];
    ++data.holders.acquired;
    data.acquired_number = frame->number;
    return std::move(*frame);
}

void ConsumerHalf::skip_to_latest(Instant present_time) {
    while (auto skipped = waiting_.take_skipped(present_time)) {
        drop(std::move(*skipped));
    }
}

Result<> ConsumerHalf::release(Slot slot, Fence fence, bool dropped) {
    SlotData& data = *TRY(find_acquired(slot));
    --data.holders.acquired;
    const bool was_a_frame = data.acquired_number != 0;
    recycle(slot, std::move(fence),
            was_a_frame ? std::optional(FrameRelease{data.acquired_number, dropped}) : std::nullopt);
    return {};
}

Result<BufferRef> ConsumerHalf::detach(Slot slot) {
    SlotData& data = *TRY(find_acquired(slot));
    if (data.holders != Holders{.acquired = 1}) {
        return fail(ErrorCode::invalid_state, "slot {} holds a shared buffer, which cannot be detached",
                    index_of(slot));
    }
    BufferRef buffer = std::exchange(data.buffer, nullptr);
    data.producer_has_buffer = false;
    TRY(release(slot));
    return buffer;
}

Result<Slot> ConsumerHalf::attach(BufferRef buffer) {
    TRY(check_room_to_acquire());
    TRY(check_attachment(buffer, settings(),
                         (producer_ ? producer_->settings : options_.producer).generation));
    const auto slot = unused_slot();
    if (!slot) {
        return fail(ErrorCode::limit, "all of the queue's {} slots are in use", slot_count);
    }
    slots_[index_of(*slot)] = {.holders = {.acquired = 1}, .buffer = std::move(buffer)};
    rebalance();
    return *slot;
}

void ConsumerHalf::discard_free_buffers() {
    if (producer_) {
        send(Discard{});
    }
}

Result<> ConsumerHalf::configure(const ConsumerSettings& settings) {
    TRY(check_defaults(settings));
    TRY(check_limits(options_.producer, settings));
    if (settings.max_acquired != options_.settings.max_acquired ||
        settings.single_buffer != options_.settings.single_buffer) {
        if (producer_) {
            TRY(check_limits(producer_->settings, settings));
        }
        if (acquired_count() > settings.max_acquired) {
            return fail(ErrorCode::invalid_state,
                        "the acquire limit cannot be {} while {} buffers are acquired", settings.max_acquired,
                        acquired_count());
        }
    }
    if (producer_) {
        producer_->status_changed |= settings != options_.settings;
    }
    options_.settings = settings;
    rebalance();
    return {};
}

void ConsumerHalf::mark_ready(std::uint64_t frame_number) {
    waiting_.mark_ready(frame_number);
    if (drop_replaced()) {
        events_.push_back({ConsumerEvent::Kind::replaced, frame_number});
    }
}

void ConsumerHalf::drop_waiting_frames(std::uint64_t last_number) {
    while (!waiting_.entries().empty() && waiting_.entries().front().frame.number <= last_number) {
        drop(*waiting_.take_oldest());
    }
}

void ConsumerHalf::abandon() {
    // What waits for other links stays: a producer that is being refused must still hear so.
    if (producer_) {
        withdraw_messages();
        send(Abandoned{});
    }
    producer_.reset();
    slots_ = {};
    waiting_ = {};
    events_.clear();
    abandoned_ = true;
}

std::optional<ConsumerEvent> ConsumerHalf::take_event() {
    return take_front(events_);
}

std::optional<Instant> ConsumerHalf::next_due() const {
    return refreshes_by_itself() ? Instant{} : waiting_.next_due();
}

Result<> ConsumerHalf::check_room_to_acquire() const {
    if (abandoned_) {
        return Error{ErrorCode::abandoned, "the queue is abandoned"};
    }
    if (acquired_count() > settings().max_acquired) {
        return fail(ErrorCode::limit,
                    "the acquire limit of {}, and one more to swap, is reached: release a buffer",
                    settings().max_acquired);
    }
    return {};
}

Result<ConsumerHalf::SlotData*> ConsumerHalf::find_acquired(Slot slot) {
    if (index_of(slot) >= slot_count || holders_of(slot).acquired == 0) {
        return fail(ErrorCode::invalid_state, "slot {} is not acquired", index_of(slot));
    }
    return &slots_[index_of(slot)];
}

bool ConsumerHalf::refreshes_by_itself() const {
    return producer_ && producer_->settings.shared == SharedBufferMode::auto_refresh &&
           producer_->shared_slot && waiting_.entries().empty();
}

std::uint32_t ConsumerHalf::acquired_count() const {
    std::uint32_t count = 0;
    for (const SlotData& data : slots_) {
        count += data.holders.acquired;
    }
    return count;
}

/// Slots in use that have not been asked back.
std::uint32_t ConsumerHalf::kept_count() const {
    return static_cast<std::uint32_t>(std::ranges::count_if(
        slots_, [](const SlotData& data) { return data.holders != Holders{} && !data.revoked; }));
}

/// Both sides check their limit against the other's, but two changes can cross.
std::uint32_t ConsumerHalf::capacity() const {
    return producer_ ? std::min(slots_needed(producer_->settings, settings()), slot_count) : 0;
}

std::optional<Slot> ConsumerHalf::unused_slot() const {
    const auto* found = std::ranges::find(slots_, Holders{}, &SlotData::holders);
    return found == slots_.end() ? std::nullopt : std::optional(static_cast<Slot>(found - slots_.begin()));
}

bool ConsumerHalf::drop_replaced() {
    bool any = false;
    while (auto replaced = waiting_.take_replaced()) {
        drop(std::move(*replaced));
        any = true;
    }
    return any;
}

/// Nobody read the frame, so its next writer need only wait for the last one.
void ConsumerHalf::drop(Frame frame) {
    --slots_[index_of(frame.slot)].holders.queued;
    recycle(frame.slot, std::move(frame.fence), FrameRelease{frame.number, true});
}

/// Once nobody holds the slot, grants it again or, if the queue has too many, retires it.
void ConsumerHalf::recycle(Slot slot, Fence fence, std::optional<FrameRelease> release) {
    SlotData& data = slots_[index_of(slot)];
    if (data.holders != Holders{}) {
        return;
    }
    if (!producer_ || data.orphaned) {
        data = {};
    } else if (kept_count() < capacity()) {
        grant(slot, std::move(fence), release);
    } else {
        data = {};
        send(Retire{slot, release});
    }
    rebalance();
}

void ConsumerHalf::grant(Slot slot, Fence fence, std::optional<FrameRelease> release) {
    SlotData& data = slots_[index_of(slot)];
    send(Grant{slot, data.producer_has_buffer ? std::nullopt : std::optional(data.buffer), std::move(fence),
               release});
    data.holders.granted = true;
    data.producer_has_buffer = true;
    data.granted_at = ++grant_counter_;
}

/// Grants or revokes slots until the queue has as many as it needs.
void ConsumerHalf::rebalance() {
    while (kept_count() < capacity()) {
        const auto slot = unused_slot();
        if (!slot) {
            return;
        }
        grant(*slot, {}, {});
    }
    while (producer_ && kept_count() > capacity()) {
        // An empty slot costs least to lose, and the one granted last is the least likely to be dequeued.
        const auto merit = [this](const SlotData& data) {
            const bool shared = producer_->shared_slot && &data == &slots_[index_of(*producer_->shared_slot)];
            return std::tuple{data.holders.granted && !data.revoked && !shared, !data.buffer,
                              data.granted_at};
        };
        auto* victim = std::ranges::max_element(slots_, {}, merit);
        if (!std::get<0>(merit(*victim))) {
            return;  // The rest retire as they are released.
        }
        victim->revoked = true;
        send(Revoke{static_cast<Slot>(victim - slots_.begin())});
    }
}

}  // namespace surface::queue
