// The part of ProducerHalf that follows the consumer's messages.

#include "shared/fail.h"
#include "shared/queue/producer_half.h"

namespace surface::queue {
namespace {

Error unexpected(std::string_view message, Slot slot) {
    return fail(ErrorCode::protocol, "the consumer sent {} for slot {}, which is in the wrong state", message,
                index_of(slot));
}

}  // namespace

Result<> ProducerHalf::receive(ToProducer message) {
    if (message.epoch != epoch_ || phase_ == Phase::idle || phase_ == Phase::abandoned) {
        return {};
    }
    frames_taken_ = message.frames_taken;
    return std::visit([this](auto& body) { return handle(body); }, message.body);
}

Result<> ProducerHalf::handle(const Connected& message) {
    phase_ = Phase::connected;
    settings_ = message.settings;
    last_frame_number_ = message.last_frame_number;
    return {};
}

Result<> ProducerHalf::handle(const Refused& message) {
    reset(Phase::idle, message.error);
    return {};
}

Result<> ProducerHalf::handle(const Configured& /*message*/) {
    phase_ = Phase::connected;
    return {};
}

Result<> ProducerHalf::handle(const Status& message) {
    consumer_ = message.settings;
    return {};
}

Result<> ProducerHalf::handle(Grant& message) {
    SlotData& data = slots_[index_of(message.slot)];
    if (data.state != SlotState::away) {
        return unexpected("a grant", message.slot);
    }
    if (message.buffer) {
        data = {.buffer = std::move(*message.buffer)};
    }
    data.fence = std::move(message.fence);
    data.unreleased.reset();
    make_free(message.slot);
    if (message.release) {
        releases_.push_back(*message.release);
    }
    return {};
}

Result<> ProducerHalf::handle(const Retire& message) {
    if (state_of(message.slot) != SlotState::away) {
        return unexpected("a retirement", message.slot);
    }
    slots_[index_of(message.slot)] = {};
    if (message.release) {
        releases_.push_back(*message.release);
    }
    return {};
}

Result<> ProducerHalf::handle(Filled& message) {
    SlotData& data = slots_[index_of(message.slot)];
    if (data.state != SlotState::filling || (message.buffer && !*message.buffer && !data.buffer)) {
        return unexpected("a buffer", message.slot);
    }
    data.state = SlotState::filled;
    if (!message.buffer) {
        data.buffer = nullptr;
        data.failure = std::move(message.buffer.error());
    } else if (*message.buffer) {
        data.buffer = std::move(*message.buffer);
    }
    return {};
}

Result<> ProducerHalf::handle(const Revoke& message) {
    SlotData& data = slots_[index_of(message.slot)];
    // If it has been queued meanwhile, that was the answer.
    if (data.state != SlotState::away && shared_slot_ != message.slot) {
        data.revoked = true;
        if (data.state == SlotState::free) {
            make_free(message.slot);
        }
    }
    return {};
}

Result<> ProducerHalf::handle(const Discard& /*message*/) {
    for (std::uint8_t i = 0; i < slot_count; ++i) {
        if (slots_[i].state == SlotState::free && slots_[i].buffer && shared_slot_ != Slot{i}) {
            empty(Slot{i});
        }
    }
    return {};
}

Result<> ProducerHalf::handle(const Abandoned& /*message*/) {
    abandon({ErrorCode::abandoned, "the queue is abandoned: its consumer has gone, or revoked its token"});
    return {};
}

}  // namespace surface::queue
