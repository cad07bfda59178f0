#include "shared/queue/consumer_half.h"

#include <algorithm>
#include <utility>

#include "shared/fail.h"
#include "shared/names.h"
#include "shared/overloaded.h"
#include "shared/queue/checks.h"
#include "shared/take.h"

namespace surface::queue {
namespace {

bool is_answer(const ToProducer& message) {
    const auto& body = message.body;
    return std::holds_alternative<Refused>(body) || std::holds_alternative<Abandoned>(body) ||
           std::holds_alternative<Connected>(body) || std::holds_alternative<Configured>(body) ||
           std::holds_alternative<Filled>(body);
}

bool is_release_up_to(const ToProducer& message, std::uint64_t last_number) {
    return is_release(message) && std::get<Grant>(message.body).release->frame_number <= last_number;
}

/// Whether the message cannot concern a slot whose Grant the producer has not received yet.
bool may_overtake(const ToProducer& message) {
    return std::holds_alternative<Grant>(message.body) || std::holds_alternative<Retire>(message.body) ||
           std::holds_alternative<Filled>(message.body);
}

}  // namespace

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
    } else if (auto_refreshes()) {
        const Slot slot = *producer_->shared_slot;
        frame = Frame{slot, last_frame_number_,         slots_[index_of(slot)].buffer,
                      {},   *producer_->shared_options, settings().default_size};
    } else {
        // This error is common, so its message is short enough to need no allocation.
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
    // Keep the messages for other links, because a refused producer must still get its refusal.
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
    return auto_refreshes() ? Instant{} : waiting_.next_due();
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

bool ConsumerHalf::auto_refreshes() const {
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

/// Counts the slots that are in use and not revoked.
std::uint32_t ConsumerHalf::kept_count() const {
    return static_cast<std::uint32_t>(std::ranges::count_if(
        slots_, [](const SlotData& data) { return data.holders != Holders{} && !data.revoked; }));
}

/// The result is clamped, because changes of both sides' limits can cross in transit.
std::uint32_t ConsumerHalf::capacity() const {
    const std::uint32_t spare = is_mailbox() && !settings().single_buffer ? spare_slots_ : 0;
    return producer_ ? std::min(slots_needed(producer_->settings, settings()) + spare, slot_count) : 0;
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

/// The consumer never read the frame, so its acquire fence serves as the release fence.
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
        // Prefer an empty slot, then the slot granted last, which is least likely to be dequeued.
        const auto revoke_priority = [this](const SlotData& data) {
            const bool shared = producer_->shared_slot && &data == &slots_[index_of(*producer_->shared_slot)];
            return std::tuple{data.holders.granted && !data.revoked && !shared, !data.buffer,
                              data.granted_at};
        };
        auto* victim = std::ranges::max_element(slots_, {}, revoke_priority);
        if (!std::get<0>(revoke_priority(*victim))) {
            return;  // The other surplus slots retire when they are released.
        }
        victim->revoked = true;
        send(Revoke{static_cast<Slot>(victim - slots_.begin())});
    }
}

Result<> ConsumerHalf::receive(LinkId link, ToConsumer message) {
    TRY(check_unread_answers(link));
    // Ignore messages from a producer that has disconnected or was refused.
    const bool current = producer_ && producer_->link == link && producer_->epoch == message.epoch;
    return std::visit(Overloaded{
                          [&](Connect& request) { return connect(link, message.epoch, request.kind); },
                          [&](Resume& request) { return resume(link, message.epoch, request); },
                          [&](auto& body) { return current ? handle(body) : Result<>{}; },
                      },
                      message.body);
}

void ConsumerHalf::drop_link(LinkId link) {
    if (producer_ && producer_->link == link) {
        disconnect();
    }
    std::erase_if(outbox_, [link](const Outgoing& outgoing) { return outgoing.link == link; });
}

std::optional<ToProducer> ConsumerHalf::take_message(LinkId link, std::uint64_t last_held) {
    const std::uint64_t taken = last_frame_number_ - waiting_.entries().size();
    bool overtakes = false;
    const auto next = std::ranges::find_if(outbox_, [&](const Outgoing& outgoing) {
        const bool is_held = outgoing.link == link && is_release_up_to(outgoing.message, last_held);
        overtakes |= is_held;
        return outgoing.link == link && !is_held;
    });
    if (producer_ && producer_->link == link) {
        const bool unreported = std::exchange(producer_->frames_taken_sent, taken) != taken;
        if (std::exchange(producer_->status_changed, false) ||
            (unreported && !overtakes && next == outbox_.end())) {
            return ToProducer{producer_->epoch, taken, Status{settings()}};
        }
    }
    if (next == outbox_.end() || (overtakes && !may_overtake(next->message))) {
        return std::nullopt;
    }
    ToProducer message = std::move(next->message);
    outbox_.erase(next);
    message.frames_taken = taken;
    return message;
}

bool ConsumerHalf::has_pressing_messages(LinkId link) const {
    std::uint32_t count = 0;
    return std::ranges::any_of(outbox_, [&](const Outgoing& outgoing) {
        return outgoing.link == link && (is_answer(outgoing.message) || ++count > 2 * slot_count);
    });
}

bool ConsumerHalf::admit(LinkId link, Epoch epoch, std::uint64_t slots) {
    const auto refuse = [&](auto answer) {
        outbox_.push_back({link, {.epoch = epoch, .body = std::move(answer)}});
        return false;
    };
    if (abandoned_) {
        return refuse(Abandoned{});
    }
    if (producer_) {
        return refuse(Refused{
            fail(ErrorCode::invalid_state, "the queue already has a {} producer", name_of(producer_->kind))});
    }
    for (std::size_t i = 0; i < slot_count; ++i) {
        if ((slots >> i & 1U) != 0 && slots_[i].holders != Holders{}) {
            return refuse(
                Refused{{ErrorCode::invalid_state, "another producer has had the queue meanwhile"}});
        }
    }
    return true;
}

Result<> ConsumerHalf::connect(LinkId link, Epoch epoch, ProducerKind kind) {
    TRY(check_enum(kind));
    if (admit(link, epoch, 0)) {
        producer_ = Producer{.link = link, .epoch = epoch, .kind = kind, .settings = options_.producer};
        rebalance();
        send(Connected{producer_->settings, last_frame_number_});
    }
    return {};
}

Result<> ConsumerHalf::resume(LinkId link, Epoch epoch, const Resume& message) {
    TRY(check_enum(message.kind));
    TRY(check_limits(message.settings, {}));
    if (admit(link, epoch, message.slots)) {
        producer_ =
            Producer{.link = link, .epoch = epoch, .kind = message.kind, .settings = message.settings};
        for (std::size_t i = 0; i < slot_count; ++i) {
            if ((message.slots >> i & 1U) != 0) {
                slots_[i] = {.holders = {.granted = true}, .producer_has_buffer = true};
            }
        }
        rebalance();
    }
    return {};
}

void ConsumerHalf::disconnect() {
    for (SlotData& data : slots_) {
        data.holders.granted = false;
        data.orphaned = true;
        if (data.holders == Holders{}) {
            data = {};
        }
    }
    withdraw_messages();
    producer_.reset();
    events_.push_back({ConsumerEvent::Kind::disconnected, last_frame_number_});
}

void ConsumerHalf::withdraw_messages() {
    std::erase_if(outbox_, [this](const Outgoing& outgoing) {
        return outgoing.link == producer_->link && outgoing.message.epoch == producer_->epoch;
    });
}

/// ProducerHalf awaits at most one answer per slot, plus one for its connection. Without this bound, a
/// producer that sends requests and never reads could grow the outbox without limit.
Result<> ConsumerHalf::check_unread_answers(LinkId link) const {
    const auto unread = std::ranges::count_if(outbox_, [link](const Outgoing& outgoing) {
        return outgoing.link == link && is_answer(outgoing.message);
    });
    if (std::cmp_greater(unread, slot_count + 1)) {
        return fail(ErrorCode::protocol, "the producer goes on asking while {} answers are unread", unread);
    }
    return {};
}

Result<ConsumerHalf::SlotData*> ConsumerHalf::find_granted(Slot slot, bool to_replace_buffer) {
    if (index_of(slot) >= slot_count || !holders_of(slot).granted) {
        return fail(ErrorCode::protocol, "slot {} is not the producer's", index_of(slot));
    }
    SlotData& data = slots_[index_of(slot)];
    if (to_replace_buffer) {
        if (producer_->shared_slot == slot) {
            return fail(ErrorCode::protocol, "slot {} holds the shared buffer, which must stay",
                        index_of(slot));
        }
        data.buffer = nullptr;
    }
    return &data;
}

Result<> ConsumerHalf::handle(const Disconnect& /*message*/) {
    disconnect();
    return {};
}

Result<> ConsumerHalf::handle(const Configure& message) {
    // Check against the default consumer settings, because the producer may not know the latest limit yet.
    TRY(check_limits(message.settings, {}));
    producer_->settings = message.settings;
    if (message.settings.shared == SharedBufferMode::off && producer_->shared_slot) {
        const Slot slot = *std::exchange(producer_->shared_slot, std::nullopt);
        slots_[index_of(slot)].holders.granted = false;
        recycle(slot, {}, {});
    }
    rebalance();
    send(Configured{});
    return {};
}

Result<> ConsumerHalf::handle(const Allocate& message) {
    SlotData& data = *TRY(find_granted(message.slot, true));
    auto buffer = [&]() -> Result<BufferRef> {
        TRY(check_buffer(message.spec, settings()));
        return allocator_.allocate(message.spec, producer_->settings.generation, message.modifiers);
    }();
    data.buffer = buffer.value_or(nullptr);
    send(Filled{message.slot, std::move(buffer)});
    return {};
}

Result<> ConsumerHalf::handle(Attach& message) {
    SlotData& data = *TRY(find_granted(message.slot, true));
    auto outcome = [&]() -> Result<BufferRef> {
        TRY(check_attachment(message.buffer, settings(), producer_->settings.generation));
        data.buffer = TRY(allocator_.adopt(std::move(message.buffer)));
        return BufferRef();
    }();
    send(Filled{message.slot, std::move(outcome)});
    return {};
}

Result<> ConsumerHalf::handle(Refill& message) {
    SlotData& data = *TRY(find_granted(message.slot, true));
    TRY(check_attachment(message.buffer, settings(), message.buffer ? message.buffer->generation() : 0));
    data.buffer = TRY(allocator_.adopt(std::move(message.buffer)));
    return {};
}

Result<> ConsumerHalf::handle(const Skip& message) {
    if (message.last_frame_number >> 62U != 0) {
        return fail(ErrorCode::protocol, "no queue has had {} frames", message.last_frame_number);
    }
    last_frame_number_ = std::max(last_frame_number_, message.last_frame_number);
    return {};
}

Result<> ConsumerHalf::handle(const Empty& message) {
    TRY(find_granted(message.slot, true));
    return {};
}

Result<> ConsumerHalf::handle(const Return& message) {
    if (index_of(message.slot) >= slot_count || !slots_[index_of(message.slot)].revoked) {
        return fail(ErrorCode::protocol, "slot {} was returned without being asked for",
                    index_of(message.slot));
    }
    slots_[index_of(message.slot)] = {};
    rebalance();
    return {};
}

Result<> ConsumerHalf::handle(Queue& message) {
    SlotData& data = *TRY(find_granted(message.slot, false));
    if (!data.buffer) {
        return fail(ErrorCode::protocol, "slot {} was queued without a buffer", index_of(message.slot));
    }
    if (producer_->shared_slot.value_or(message.slot) != message.slot) {
        return fail(ErrorCode::protocol, "slot {} was queued, but it is not the shared one",
                    index_of(message.slot));
    }
    FrameOptions options = TRY(checked_frame(std::move(message.options), data.buffer->size()));
    options.scaling_mode = options.scaling_mode.value_or(ScalingMode::freeze);
    options.dataspace = options.dataspace.value_or(settings().default_dataspace);
    if (!std::exchange(producer_->has_queued, true)) {
        options.damage.reset();  // The previous frame came from another producer.
    }

    const bool shared = producer_->settings.shared != SharedBufferMode::off;
    if (shared) {
        producer_->shared_slot = message.slot;
        producer_->shared_options = options;
        producer_->shared_options->damage.reset();
    }
    data.holders.granted = shared;
    ++data.holders.queued;
    const bool was_revoked = std::exchange(data.revoked, false);

    const bool ready = !options_.waits_for_fences || (!message.fence && !data.buffer->is_dma_buf());
    waiting_.push({.frame = {message.slot, ++last_frame_number_, data.buffer, std::move(message.fence),
                             std::move(options), settings().default_size, message.size_generation},
                   .ready = ready,
                   .replaceable = is_mailbox()});
    using enum ConsumerEvent::Kind;
    events_.push_back({drop_replaced() ? replaced : available, last_frame_number_});
    if (was_revoked) {
        rebalance();
    }
    return {};
}

}  // namespace surface::queue
