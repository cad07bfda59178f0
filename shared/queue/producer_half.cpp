#include "shared/queue/producer_half.h"

#include <algorithm>
#include <limits>
#include <map>

#include "shared/allocator.h"
#include "shared/fail.h"
#include "shared/geometry.h"
#include "shared/names.h"
#include "shared/queue/checks.h"
#include "shared/take.h"

namespace surface::queue {
namespace {

/// The daemon adds scanout usage whenever it can, so that extra bit is no reason to reallocate.
bool matches_spec(const BufferSpec& has, const BufferSpec& asked) {
    return has == asked || has == BufferSpec{asked.size, asked.format, asked.usage | Usage::scanout};
}

bool matches_request(const BufferSpec& spec, const BufferRequest& request) {
    return request.size.value_or(spec.size) == spec.size &&
           request.format.value_or(spec.format) == spec.format && has(spec.usage, request.usage);
}

Error unexpected(std::string_view message, Slot slot) {
    return fail(ErrorCode::protocol, "the consumer sent {} for slot {}, which is in the wrong state", message,
                index_of(slot));
}

}  // namespace

/// Returns the free slot with the lowest rank, and skips slots with no rank. On a tie it picks the slot that
/// has been free longest, whose fence is the most likely to have signalled.
template <class Rank>
std::optional<Slot> ProducerHalf::best_free_slot(Rank rank) const {
    std::optional<Slot> best;
    std::pair<int, std::uint64_t> best_key;
    for (std::uint8_t i = 0; i < slot_count; ++i) {
        if (slots_[i].state != SlotState::free || shared_slot_.value_or(Slot{i}) != Slot{i}) {
            continue;
        }
        const std::optional<int> ranked = rank(slots_[i]);
        if (ranked && (!best || std::pair{*ranked, slots_[i].freed_at} < best_key)) {
            best = Slot{i};
            best_key = {*ranked, slots_[i].freed_at};
        }
    }
    return best;
}

Result<> ProducerHalf::connect(ProducerKind kind) {
    TRY(check_reachable());
    if (phase_ != Phase::idle) {
        return fail(ErrorCode::invalid_state, "a {} producer is connected already; disconnect it first",
                    name_of(kind_));
    }
    TRY(check_enum(kind));
    reset(Phase::connecting);
    ++epoch_;
    kind_ = kind;
    send(Connect{kind});
    return {};
}

Result<> ProducerHalf::configure(const ProducerSettings& settings) {
    TRY(check_connected());
    if (awaits_reply()) {
        return fail(ErrorCode::would_block, "the consumer has not answered the last change of settings");
    }
    TRY(check_limits(settings, consumer_));
    if (dequeued_count() > settings.max_dequeued) {
        return fail(ErrorCode::invalid_state, "the dequeue limit cannot be {} while {} buffers are dequeued",
                    settings.max_dequeued, dequeued_count());
    }
    const bool was_shared = settings_.shared != SharedBufferMode::off;
    if (was_shared != (settings.shared != SharedBufferMode::off)) {
        if (dequeued_count() > 0) {
            return fail(ErrorCode::invalid_state,
                        "shared-buffer mode cannot change while a buffer is dequeued");
        }
        if (const auto slot = std::exchange(shared_slot_, std::nullopt)) {
            slots_[index_of(*slot)].state = SlotState::away;
        }
    }
    send_withheld_frame();
    settings_ = settings;
    phase_ = Phase::configuring;
    send(Configure{settings});
    return {};
}

Result<> ProducerHalf::disconnect() {
    if (phase_ != Phase::connecting) {
        TRY(check_connected());
    }
    send_withheld_frame();
    if (has_dropped_frames_) {
        send(Skip{last_frame_number_});
    }
    send(Disconnect{});
    reset(Phase::idle);
    return {};
}

Result<Ticket> ProducerHalf::dequeue(const BufferRequest& request, bool may_allocate) {
    TRY(check_dequeue_limit());
    TRY(check_modifier_count(request.modifiers.size()));
    may_add_buffers_ = may_allocate;
    const BufferSpec spec = may_allocate ? TRY(resolve(request)) : BufferSpec{};
    const auto suits = [&](const BufferRef& buffer) {
        return buffer && accepts_modifier(request.modifiers, buffer->modifier()) &&
               (may_allocate ? matches_spec(buffer->spec(), spec) : matches_request(buffer->spec(), request));
    };
    if (shared_slot_ && !suits(slots_[index_of(*shared_slot_)].buffer)) {
        return fail(ErrorCode::invalid_state,
                    "the shared buffer cannot change its size, format, usage or modifier; leave "
                    "shared-buffer mode first");
    }
    const auto rank = [&](const SlotData& data) -> std::optional<int> {
        if (suits(data.buffer)) {
            return keeps_pace() && !data.fence.signalled() ? 1 : 0;
        }
        return may_allocate ? std::optional(data.buffer ? 2 : 3) : std::nullopt;
    };
    auto slot = best_free_slot(rank);
    if (!slot || !suits(slots_[index_of(*slot)].buffer)) {
        if (withheld_ && suits(slots_[index_of(withheld_->slot)].buffer)) {
            slot = withheld_->slot;
            drop_withheld_frame();
        } else {
            TRY(check_background_fills(spec));
        }
    }
    if (!slot) {
        return Error{ErrorCode::would_block, none_free};
    }

    SlotData& data = slots_[index_of(*slot)];
    if (suits(data.buffer)) {
        data.state = SlotState::filled;
        add_buffers(*slot, keeps_pace() && !data.fence.signalled() ? 1 : 0);
    } else {
        start_allocation({*slot, spec, request.modifiers});
        // The first buffer may serve a single frame, as during a resize. The second starts a stream.
        add_buffers(*slot, keeps_pace() && count_buffers(spec) == 1 ? mailbox_buffers - 2 : 0);
    }
    data.default_size = may_allocate && !request.size;
    data.size_generation = consumer_.size_generation;
    return Ticket{*slot, epoch_};
}

Result<Ticket> ProducerHalf::attach(BufferRef buffer) {
    TRY(check_dequeue_limit());
    TRY(check_attachment(buffer, consumer_, settings_.generation));
    if (shared_slot_) {
        return fail(ErrorCode::invalid_state,
                    "the shared buffer cannot be replaced; leave shared-buffer mode first");
    }
    if (const auto* known = std::ranges::find(slots_, buffer, &SlotData::buffer); known != slots_.end()) {
        return attach_again(static_cast<Slot>(known - slots_.begin()));
    }
    TRY(take_background_failure(buffer->spec()));
    const auto slot = best_free_slot([](const SlotData& data) { return std::optional(data.buffer ? 1 : 0); });
    if (!slot) {
        return Error{ErrorCode::would_block, none_free};
    }
    slots_[index_of(*slot)] = {.state = SlotState::filling,
                               .buffer = std::move(buffer),
                               .size_generation = consumer_.size_generation,
                               .was_attached = true};
    ask_for_fill(*slot);
    return Ticket{*slot, epoch_};
}

Result<Ticket> ProducerHalf::attach_again(Slot slot) {
    SlotData& data = slots_[index_of(slot)];
    if (data.state == SlotState::free) {
        data.state = SlotState::filled;
        data.default_size = false;
        data.size_generation = consumer_.size_generation;
        return Ticket{slot, epoch_};
    }
    if (data.in_background) {
        return Error{ErrorCode::would_block, not_answered};
    }
    if (data.state != SlotState::away) {
        return Error{ErrorCode::invalid_state, "the buffer to attach is dequeued already"};
    }
    if (data.frame_number == last_frame_number_) {
        return Error{
            ErrorCode::invalid_state,
            "the buffer to attach holds the newest frame, which has not been released: queue another first"};
    }
    return Error{ErrorCode::would_block, not_released};
}

Result<Dequeued> ProducerHalf::collect(Ticket ticket, Instant now) {
    SlotData& data = *TRY(find(ticket, SlotState::filled));
    if (auto failure = std::exchange(data.failure, std::nullopt)) {
        make_free(ticket.slot);
        return *failure;
    }
    data.state = SlotState::dequeued;
    data.dequeued = now;
    const std::uint64_t age = data.frame_number == 0 ? 0 : last_frame_number_ + 1 - data.frame_number;
    return Dequeued{ticket, data.buffer, std::move(data.fence),
                    age > std::numeric_limits<std::uint32_t>::max() ? 0 : static_cast<std::uint32_t>(age)};
}

Result<std::vector<Ticket>> ProducerHalf::allocate_ahead(const BufferRequest& request) {
    TRY(check_connected());
    TRY(check_modifier_count(request.modifiers.size()));
    const BufferSpec spec = TRY(resolve(request));
    if (settings_.shared != SharedBufferMode::off) {
        return fail(ErrorCode::invalid_state, "there is nothing to allocate ahead in shared-buffer mode");
    }
    std::vector<Ticket> tickets;
    for (std::uint8_t i = 0; i < slot_count; ++i) {
        SlotData& data = slots_[i];
        const bool suits = data.buffer && matches_spec(data.buffer->spec(), spec) &&
                           accepts_modifier(request.modifiers, data.buffer->modifier());
        if (data.state == SlotState::free && !suits) {
            start_allocation({Slot{i}, spec, request.modifiers});
            data.ahead = true;
            tickets.push_back({Slot{i}, epoch_});
        }
    }
    return tickets;
}

Result<> ProducerHalf::settle(Ticket ticket) {
    TRY(collect(ticket));
    make_free(ticket.slot);
    return {};
}

void ProducerHalf::fill_in_background(Ticket ticket) {
    SlotData& data = slots_[index_of(ticket.slot)];
    data.ahead = data.in_background = true;
}

Result<QueueFeedback> ProducerHalf::queue(Ticket ticket, Fence&& fence, const FrameOptions& options,
                                          Instant now) {
    SlotData& data = *TRY(find(ticket, SlotState::dequeued));
    FrameOptions checked = TRY(checked_frame(options, data.buffer->size()));
    if (!checked.scaling_mode) {
        const bool may_turn = swaps_axes(checked.transform) || checked.undo_display_rotation;
        const bool fits = data.default_size && !checked.crop && !may_turn;
        checked.scaling_mode = fits ? ScalingMode::freeze : ScalingMode::scale_to_window;
    }
    const bool withholds = would_withhold(ticket);
    if (withheld_ && withholds) {
        drop_withheld_frame();
    }
    send_withheld_frame();
    data.frame_number = ++last_frame_number_;
    data.revoked = false;
    data.state = SlotState::away;
    if (settings_.shared != SharedBufferMode::off) {
        shared_slot_ = ticket.slot;
        data.state = SlotState::free;
    }
    if (may_resume_) {
        keep_frame(data, fence, checked, now);
    }
    withheld_ = {ticket.slot, std::move(fence), std::move(checked), data.size_generation, data.dequeued};
    if (withholds) {
        add_buffers(ticket.slot, 1);
    } else {
        send_withheld_frame();
    }
    const auto depth = std::min<std::uint64_t>(last_frame_number_ - frames_taken_, slot_count);
    return QueueFeedback{last_frame_number_, consumer_.default_size, consumer_.transform_hint,
                         static_cast<std::uint32_t>(depth)};
}

Result<> ProducerHalf::cancel(Ticket ticket, Fence fence) {
    SlotData& data = *TRY(find(ticket, SlotState::dequeued));
    data.fence = std::move(fence);
    data.frame_number = 0;  // The caller may have drawn on the buffer.
    make_free(ticket.slot);
    return {};
}

Result<BufferRef> ProducerHalf::detach(Ticket ticket) {
    BufferRef buffer = TRY(find(ticket, SlotState::dequeued))->buffer;
    if (shared_slot_ == ticket.slot) {
        return fail(ErrorCode::invalid_state,
                    "the shared buffer cannot be detached; leave shared-buffer mode first");
    }
    empty(ticket.slot);
    make_free(ticket.slot);
    return buffer;
}

bool ProducerHalf::would_withhold(Ticket ticket) const {
    if (!keeps_pace() || must_send_next_ || !is_dequeued(ticket) ||
        slots_[index_of(ticket.slot)].was_attached) {
        return false;
    }
    const BufferSpec& spec = slots_[index_of(ticket.slot)].buffer->spec();
    const auto is_spare = [&spec](const SlotData& data) {
        return data.state == SlotState::free && data.buffer && data.buffer->spec() == spec;
    };
    // The producer keeps two buffers, so that it can draw into one without losing the withheld frame.
    return withheld_ ||
           (std::ranges::count_if(slots_, is_spare) < 2 && count_buffers(spec) >= mailbox_buffers);
}

void ProducerHalf::send_withheld_frame() {
    if (!withheld_) {
        return;
    }
    if (std::exchange(has_dropped_frames_, false)) {
        send(Skip{last_frame_number_ - 1});
        withheld_->options.damage.reset();
    }
    send(*std::exchange(withheld_, std::nullopt));
    must_send_next_ = false;
}

void ProducerHalf::note_ping_answered() {
    must_send_next_ = has_dropped_frames_;
    send_withheld_frame();
    note_answer();
}

/// As in the consumer, the frame's acquire fence serves as its release fence.
void ProducerHalf::drop_withheld_frame() {
    Queue frame = *std::exchange(withheld_, std::nullopt);
    SlotData& data = slots_[index_of(frame.slot)];
    data.fence = std::move(frame.fence);
    data.unreleased.reset();
    releases_.push_back({data.frame_number, true});
    has_dropped_frames_ = true;
    make_free(frame.slot);
}

void ProducerHalf::note_answer() {
    if (std::exchange(watches_for_answer_, false)) {
        releases_.emplace_back();
    }
}

std::optional<ToConsumer> ProducerHalf::take_message() {
    return take_front(outbox_);
}

std::optional<FrameRelease> ProducerHalf::take_release() {
    return take_front(releases_);
}

std::optional<SurfaceStatus> ProducerHalf::take_status() {
    return std::exchange(status_taken_, status()) == status() ? std::nullopt : std::optional(status_taken_);
}

SurfaceStatus ProducerHalf::status() const {
    return {consumer_.default_size,    consumer_.transform_hint, consumer_.visible,
            consumer_.size_generation, consumer_.device,         consumer_.scale};
}

void ProducerHalf::abandon(Error reason) {
    if (phase_ != Phase::abandoned) {
        reset(Phase::abandoned, std::move(reason));
        outbox_.clear();
    }
}

Result<> ProducerHalf::check_connected() const {
    if (phase_ == Phase::connected || phase_ == Phase::configuring) {
        return {};
    }
    return reason_.value_or(fail(ErrorCode::invalid_state, "no producer is connected to the queue"));
}

Result<> ProducerHalf::check_reachable() const {
    return phase_ == Phase::abandoned ? Result<>(*reason_) : Result<>();
}

Result<BufferSpec> ProducerHalf::resolve(const BufferRequest& request) const {
    if (!request.size && consumer_.default_size.empty()) {
        return fail(ErrorCode::invalid_state,
                    "the queue has no default size: give the layer a size, or the buffer one");
    }
    const BufferSpec spec{request.size.value_or(consumer_.default_size),
                          request.format.value_or(consumer_.default_format), request.usage | consumer_.usage};
    TRY(check_buffer(spec, consumer_));
    return spec;
}

Result<> ProducerHalf::check_dequeue_limit() const {
    TRY(check_connected());
    const std::uint32_t limit = settings_.shared == SharedBufferMode::off ? settings_.max_dequeued : 1;
    if (dequeued_count() >= limit) {
        return fail(ErrorCode::limit,
                    "the dequeue limit of {} is reached: queue or cancel a buffer, or raise the limit",
                    limit);
    }
    return {};
}

Result<ProducerHalf::SlotData*> ProducerHalf::find(Ticket ticket, SlotState state) {
    TRY(check_connected());
    if (!holds(ticket, state)) {
        return fail(ErrorCode::invalid_state, "slot {} is not dequeued by this producer",
                    index_of(ticket.slot));
    }
    return &slots_[index_of(ticket.slot)];
}

bool ProducerHalf::holds(Ticket ticket, SlotState state) const {
    return ticket.epoch == epoch_ && index_of(ticket.slot) < slot_count && state_of(ticket.slot) == state;
}

std::uint32_t ProducerHalf::dequeued_count() const {
    return static_cast<std::uint32_t>(std::ranges::count_if(slots_, [](const SlotData& data) {
        return data.state != SlotState::away && data.state != SlotState::free && !data.ahead;
    }));
}

void ProducerHalf::start_allocation(Allocate request) {
    const Slot slot = request.slot;
    slots_[index_of(slot)] = {.state = SlotState::filling, .wanted = std::move(request)};
    ask_for_fill(slot);
}

/// Fails with `would_block` while such a buffer is on its way, so that it is not allocated twice.
Result<> ProducerHalf::check_background_fills(const BufferSpec& spec) {
    if (std::ranges::any_of(slots_, [&spec](const SlotData& data) {
            return data.in_background && matches_spec(data.wanted.spec, spec);
        })) {
        return Error{ErrorCode::would_block, not_answered};
    }
    return take_background_failure(spec);
}

Result<> ProducerHalf::take_background_failure(const BufferSpec& spec) {
    auto failure = std::exchange(background_failure_, std::nullopt);
    return failure && matches_spec(failure->first, spec) ? Result<>(std::move(failure->second)) : Result<>();
}

/// Whether the producer must not wait for the consumer.
bool ProducerHalf::keeps_pace() const {
    return may_withhold_ && settings_.mode == QueueMode::mailbox && settings_.shared == SharedBufferMode::off;
}

std::uint32_t ProducerHalf::count_buffers(const BufferSpec& spec) const {
    return static_cast<std::uint32_t>(std::ranges::count_if(slots_, [&spec](const SlotData& data) {
        return data.buffer && matches_spec(data.buffer->spec(), spec);
    }));
}

/// Allocates up to `count` buffers like that of a slot in the background, unless the queue has plenty.
void ProducerHalf::add_buffers(Slot like, std::uint32_t count) {
    const SlotData& model = slots_[index_of(like)];
    if (count == 0 || !may_add_buffers_ || model.wanted.spec.size.empty() ||
        count_buffers(model.wanted.spec) >= 2 * mailbox_buffers ||
        std::ranges::any_of(slots_, &SlotData::in_background)) {
        return;
    }
    const auto rank = [&model](const SlotData& data) {
        const bool is_alike = data.buffer && matches_spec(data.buffer->spec(), model.wanted.spec);
        return is_alike || data.was_attached ? std::nullopt : std::optional(data.buffer ? 0 : 1);
    };
    for (std::optional<Slot> slot; count > 0 && (slot = best_free_slot(rank)); --count) {
        start_allocation({*slot, model.wanted.spec, model.wanted.modifiers});
        fill_in_background({*slot, epoch_});
    }
}

void ProducerHalf::ask_for_fill(Slot slot) {
    const SlotData& data = slots_[index_of(slot)];
    if (data.was_attached) {
        send(Attach{slot, data.buffer});
    } else {
        send(data.wanted);
    }
}

void ProducerHalf::make_free(Slot slot) {
    SlotData& data = slots_[index_of(slot)];
    if (data.revoked) {
        data = {};
        send(Return{slot});
        return;
    }
    data.state = SlotState::free;
    data.ahead = data.in_background = false;
    data.freed_at = ++free_counter_;
}

void ProducerHalf::empty(Slot slot) {
    SlotData& data = slots_[index_of(slot)];
    data = {.state = data.state, .freed_at = data.freed_at, .revoked = data.revoked};
    send(Empty{slot});
}

void ProducerHalf::reset(Phase phase, std::optional<Error> reason) {
    phase_ = phase;
    reason_ = std::move(reason);
    std::ranges::generate(slots_, [] { return SlotData(); });
    shared_slot_.reset();
    withheld_.reset();
    background_failure_.reset();
    has_dropped_frames_ = false;
}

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
    note_answer();
    return {};
}

Result<> ProducerHalf::handle(const Refused& message) {
    reset(Phase::idle, message.error);
    note_answer();
    return {};
}

Result<> ProducerHalf::handle(const Configured& /*message*/) {
    phase_ = Phase::connected;
    note_answer();
    return {};
}

Result<> ProducerHalf::handle(const Status& message) {
    TRY(check_display_scale(message.settings.scale));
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
    const BufferSpec spec = data.was_attached ? data.buffer->spec() : data.wanted.spec;
    data.state = SlotState::filled;
    if (!message.buffer) {
        data.buffer = nullptr;
        data.failure = std::move(message.buffer.error());
    } else if (*message.buffer) {
        data.buffer = std::move(*message.buffer);
        if (!accepts_modifier(data.wanted.modifiers, data.buffer->modifier())) {
            data.failure = fail(ErrorCode::unsupported,
                                "the consumer chose modifier {:#x}, which is not in the request: it is too "
                                "old to know lists of modifiers",
                                data.buffer->modifier());
        }
    }
    if (data.in_background) {
        if (auto failure = std::exchange(data.failure, std::nullopt)) {
            background_failure_ = {spec, std::move(*failure)};
        }
        make_free(message.slot);
    }
    note_answer();
    return {};
}

Result<> ProducerHalf::handle(const Revoke& message) {
    SlotData& data = slots_[index_of(message.slot)];
    // If the slot has been queued meanwhile, the Queue message was the answer.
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

/// Keeps the frame for resume(), and leaves `options` unchanged. The damage is not kept, because a new
/// consumer has no previous frame.
void ProducerHalf::keep_frame(SlotData& data, const Fence& fence, FrameOptions& options, Instant now) {
    auto damage = std::exchange(options.damage, std::nullopt);
    data.unreleased = options;
    data.unreleased->present_time = options.present_time.value_or(now);
    options.damage = std::move(damage);
    // Keep no fence for a shared buffer, because its next dequeue would return it as the release fence.
    if (auto copy = fence.duplicate(); copy && data.state == SlotState::away) {
        data.fence = std::move(*copy);
    }
}

void ProducerHalf::resume() {
    outbox_.clear();
    withheld_.reset();
    has_dropped_frames_ = false;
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
            // Cancelling a shared buffer resets its frame number, so use the queue's last number.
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
