// The part of ProducerHalf that carries a queue over to a restarted consumer.

#include <map>

#include "shared/queue/producer_half.h"

namespace surface::queue {

/// `options` end as they began. Their damage is not copied, as a new consumer has no frame before.
void ProducerHalf::keep_frame(SlotData& data, const Fence& fence, FrameOptions& options, Instant now) {
    auto damage = std::exchange(options.damage, std::nullopt);
    data.unreleased = options;
    data.unreleased->present_time = options.present_time.value_or(now);
    options.damage = std::move(damage);
    // A shared buffer's fence would go to its next dequeue.
    if (auto copy = fence.duplicate(); copy && data.state == SlotState::away) {
        data.fence = std::move(*copy);
    }
}

void ProducerHalf::resume() {
    outbox_.clear();
    if (phase_ == Phase::connecting) {
        reset(Phase::connecting);
        send(Connect{kind_});
    }
    if (!check_connected()) {
        return;
    }
    phase_ = Phase::connected;
    consumer_.size_generation = 0;

    std::uint64_t held = 0;
    for (std::size_t i = 0; i < slot_count; ++i) {
        SlotData& data = slots_[i];
        if (data.state == SlotState::away && !data.unreleased) {
            data = {};
            continue;
        }
        held |= std::uint64_t{1} << i;
        data.revoked = false;
        data.size_generation = 0;
    }
    send(Resume{kind_, settings_, held});

    std::map<std::uint64_t, Slot> frames;
    for (std::uint8_t i = 0; i < slot_count; ++i) {
        const SlotData& data = slots_[i];
        if (data.state == SlotState::filling) {
            ask_for_fill(Slot{i});
        } else if (data.buffer) {
            send(Refill{Slot{i}, data.buffer, data.was_attached});
        }
        if (data.unreleased) {
            // Cancelling a shared buffer forgets its number.
            frames[shared_slot_ == Slot{i} ? last_frame_number_ : data.frame_number] = Slot{i};
        }
    }
    for (const auto& [number, slot] : frames) {
        SlotData& data = slots_[index_of(slot)];
        // In shared-buffer mode the consumer takes no other slot.
        if (settings_.shared != SharedBufferMode::off && shared_slot_ != slot) {
            releases_.push_back({number, true});
            data.unreleased.reset();
            data.fence = {};
            make_free(slot);
            continue;
        }
        auto fence = data.fence.duplicate();
        send(Skip{std::max<std::uint64_t>(number, 1) - 1});
        send(Queue{slot, fence ? std::move(*fence) : Fence(), *data.unreleased});
    }
    send(Skip{last_frame_number_});
}

}  // namespace surface::queue
