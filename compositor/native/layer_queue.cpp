#include "compositor/native/layer_queue.h"

#include <algorithm>
#include <limits>

#include "compositor/base/fence_wait.h"
#include "compositor/native/content.h"
#include "compositor/native/resize_sync.h"
#include "compositor/scene/fit.h"
#include "shared/fail.h"
#include "shared/queue/checks.h"

namespace surface::compositor {
namespace {

/// Beyond the latched frame and the waiting frame, a mailbox has room for a frame in a picture that is being
/// drawn, and for two frames that the producer's GPU has not finished. A slot gets memory only when it is
/// used.
constexpr std::uint32_t spare_mailbox_slots = 3;

queue::ConsumerOptions options_for(Format format) {
    return {.settings = {.default_format = format, .usage = Usage::texture, .takes_protected = true},
            .producer = {.max_dequeued = 2},
            .waits_for_fences = true};
}

/// A frame that matched the layer's size when it was queued is accepted. If such frames were dropped, a layer
/// that is resized on every frame would never show one.
bool has_wrong_size(const Content& content, const queue::Frame& frame, LayerProperties layer,
                    Transform rotation) {
    if (!is_frozen_out(content, layer, rotation)) {
        return false;
    }
    layer.size = transformed(frame.default_size, layer.transform);
    return is_frozen_out(content, layer, rotation);
}

const queue::WaitingFrames::Entry* find_waiting(const queue::ConsumerHalf& half, std::uint64_t number) {
    const auto& waiting = half.waiting().entries();
    const auto entry =
        std::ranges::find(waiting, number, [](const auto& other) { return other.frame.number; });
    return entry == waiting.end() ? nullptr : &*entry;
}

}  // namespace

LayerQueue::LayerQueue(const Context& context, LayerId layer, Format format)
    : Entry(context.transaction_queue),
      context_(context),
      layer_(layer),
      half_(options_for(format), *this),
      timeline_(context.frame_tracker.timeline_of(layer)),
      throttle_(context.clock, [this] { update_from_layer(); }) {
    half_.set_spare_slots(spare_mailbox_slots);
    update_from_layer();
}

LayerQueue::~LayerQueue() {
    log_.clear();
    for (const auto& [id, link] : links_) {
        link.on_closed();
    }
    for (const ResizeSync* sync : resize_syncs_) {
        sync->on_progress_();
    }
}

// Producers.

queue::LinkId LayerQueue::open(Link link) {
    return links_.emplace(queue::LinkId{++last_link_}, std::move(link)).first->first;
}

void LayerQueue::close(queue::LinkId link) {
    links_.erase(link);
    half_.drop_link(link);
    after_change();
}

void LayerQueue::revoke(const Token& token, bool keeps_picture) {
    std::erase_if(links_, [&](const auto& entry) {
        if (entry.second.token == token) {
            half_.drop_link(entry.first);
            entry.second.on_closed();
        }
        return entry.second.token == token;
    });
    for (const auto& [number, its_token] : queued_with_) {
        half_.drop_waiting_frames(its_token == token ? number : 0);
    }
    if (const auto& content = context_.scene.at(layer_).content;
        !keeps_picture && latched_with_ == token && content && content->frame_number != 0) {
        INVARIANT(context_.transaction_queue.apply({.frames = {{layer_}}}).has_value());
    }
    after_change();
}

Result<> LayerQueue::receive(queue::LinkId link, queue::ToConsumer message) {
    Instant dequeued;
    if (const auto* frame = std::get_if<queue::Queue>(&message.body)) {
        TRY(queue::check_present_time(frame->options, context_.clock.now()));
        dequeued = frame->dequeued;
    }
    // The frames that a producer sends again have no dequeue time.
    is_resuming_ =
        std::holds_alternative<queue::Resume>(message.body) || (is_resuming_ && dequeued == Instant{});
    current_link_ = &links_.at(link);
    const bool skips = std::holds_alternative<queue::Skip>(message.body);
    const auto* refill = std::get_if<queue::Refill>(&message.body);
    const auto fences =
        refill != nullptr && !refill->was_attached ? std::optional(release_fences_) : std::nullopt;
    const std::uint64_t before = half_.last_frame_number();
    TRY(half_.receive(link, std::move(message)));
    release_fences_ = fences.value_or(release_fences_);
    if (skips) {
        note_skipped(half_.last_frame_number() - before);
    } else if (half_.last_frame_number() != before) {
        TRY(add_frame(half_.waiting().entries().back(), dequeued));
    }
    after_change();
    return {};
}

void LayerQueue::note_skipped(std::uint64_t count) {
    if (!is_resuming_) {
        timeline_->stats.queued += count;
        timeline_->stats.dropped += count;
        return;
    }
    // A frame of the wrong size can extend beyond the layer, so only the owner's frames skip the size check.
    last_resumed_ = current_link_->token ? 0 : half_.last_frame_number();
    if (context_.outputs.shows_old_picture() && half_.last_frame_number() != 0) {
        const bool is_first = last_in_old_picture_ == 0;
        keep_old_picture(half_.last_frame_number());
        if (is_first) {
            context_.outputs.after_old_picture([weak = weak_from_this()] {
                if (const auto self = weak.lock()) {
                    self->keep_old_picture(0);
                }
            });
        }
    }
}

/// The old picture may keep all of a mailbox's buffers, so the mailbox gets further slots meanwhile.
void LayerQueue::keep_old_picture(std::uint64_t last_number) {
    last_in_old_picture_ = last_number;
    half_.set_spare_slots(spare_mailbox_slots + (last_number != 0 ? queue::mailbox_buffers : 0));
    notify_links();
}

Result<BufferRef> LayerQueue::allocate(const BufferSpec& spec, std::uint32_t generation,
                                       ModifierList modifiers) {
    return current_link_->allocator.allocate(spec, generation, modifiers);
}

Result<BufferRef> LayerQueue::adopt(BufferRef buffer) {
    // The producer may reuse its own buffers on release without dequeuing them, and so miss their fences.
    release_fences_ = BufferLock::Fences::unknown_to_producer;
    return current_link_->allocator.adopt(std::move(buffer));
}

std::optional<queue::ToProducer> LayerQueue::take_message(queue::LinkId link) {
    // Buffers of the previous daemon's picture are not released, even if that delays an answer.
    const bool is_fifo = !half_.is_mailbox();
    const bool throttles =
        is_fifo && throttle_.holds_releases() && resize_syncs_.empty() && !has_pressing_messages(link);
    auto message = half_.take_message(
        link, throttles ? std::numeric_limits<std::uint64_t>::max() : last_in_old_picture_);
    if (is_fifo && message && queue::is_release(*message)) {
        throttle_.note_release();
    }
    return message;
}

bool LayerQueue::has_pressing_messages(queue::LinkId link) const {
    return half_.has_pressing_messages(link);
}

void LayerQueue::update_from_layer() {
    LayerProperties layer = context_.scene.at(layer_).properties;
    queue::ConsumerSettings settings = half_.settings();
    for (ResizeSync* sync : resize_syncs_) {
        sync->generation_ = sync->generation_ == 0 ? ++settings.size_generation : sync->generation_;
        sync->change_.apply_to(layer);
        if (!sync->has_frame_) {
            break;
        }
    }
    half_.hold_from(resize_syncs_.empty() ? std::nullopt : std::optional(resize_syncs_.front()->generation_));
    settings.default_size = transformed(layer.size.value_or(Size{}), layer.transform);
    settings.transform_hint = primary_output().viewport().rotation;
    settings.device = context_.outputs.drm_device();
    settings.scale = primary_output().viewport().scale;
    settings.visible = !throttle_.is_hidden();
    INVARIANT(half_.configure(settings).has_value());
    notify_links();
}

// Frames.

Result<> LayerQueue::add_frame(const queue::WaitingFrames::Entry& entry, Instant dequeued) {
    const queue::Frame& frame = entry.frame;
    if (current_link_->token) {
        queued_with_[frame.number] = *current_link_->token;
        last_resumed_ = 0;
    }
    const auto wanted = with_slack(frame.options.present_time);
    const Instant now = context_.clock.now();
    // The dequeue time comes from the producer, and is not trusted.
    const bool is_plausible =
        dequeued > Instant{} && dequeued <= now && now - dequeued < std::chrono::minutes(1);
    log_.queued({{.frame_number = frame.number, .queued = now},
                 wanted ? primary_output().frame_at(*wanted) : primary_output().next_frame(),
                 current_link_->pid,
                 is_plausible ? std::optional(dequeued) : std::nullopt});
    const auto sync = std::ranges::find(resize_syncs_, false, &ResizeSync::has_frame_);
    if (sync != resize_syncs_.end() && frame.size_generation >= (*sync)->generation_) {
        (*sync)->has_frame_ = true;
        update_from_layer();
    }
    if (!entry.ready) {
        return await_fences(frame);
    }
    log_.ready(frame.number, now);
    return {};
}

Result<> LayerQueue::await_fences(const queue::Frame& frame) {
    const std::uint64_t number = frame.number;

    FenceWait& wait = fence_waits_[number];
    TRY(wait.start(context_.loop, frame.fence, frame.buffer, [this, number] {
        mark_ready(number);
        after_change();
    }));
    if (wait.is_done()) {
        mark_ready(number);
    }
    return {};
}

void LayerQueue::mark_ready(std::uint64_t frame_number) {
    log_.ready(frame_number, context_.clock.now());
    half_.mark_ready(frame_number);
}

void LayerQueue::update_visibility() {
    // Slowing a producer that has a max_age would make its layer stale.
    const Layer* layer = context_.scene.find(layer_);
    throttle_.set_seen(layer == nullptr || !layer->content || layer->properties.max_age ||
                       context_.outputs.holds_picture() || context_.outputs.is_seen(layer_));
}

std::optional<Instant> LayerQueue::with_slack(std::optional<Instant> due) const {
    return due && *due != Instant{} ? *due - hysteresis_.slack(primary_output().refresh_period()) : due;
}

TransactionQueue::Conditions LayerQueue::conditions() {
    const std::optional<Instant> due = with_slack(half_.next_due());
    if (!due) {
        return {.is_blocked = true};
    }
    return {.latch_of = &primary_output(), .present_time = *due};
}

Result<SceneUpdate> LayerQueue::take_update(const Latch* latch) {
    const auto& [output, present_time] = *latch;
    const LayerProperties& layer = context_.scene.at(layer_).properties;
    const Viewport& viewport = primary_output().viewport();
    const Transform rotation = viewport.rotation;
    if (rotation != half_.settings().transform_hint || viewport.scale != half_.settings().scale) {
        update_from_layer();
    }
    SceneUpdate::QueuedFrame next{layer_};
    // The extra try is for shared buffer mode with auto refresh, where no frame needs to be waiting.
    for (std::size_t tries = half_.waiting().entries().size() + 1; tries > 0 && !next.content; --tries) {
        auto frame = half_.acquire(present_time + hysteresis_.slack(primary_output().refresh_period()));
        if (!frame) {
            break;
        }
        Content content = content_of(frame->buffer, frame->options, frame->number);
        if (frame->number > last_resumed_ && has_wrong_size(content, *frame, layer, rotation)) {
            next.frozen_out.push_back(std::move(content));
            INVARIANT(half_.release(frame->slot, {}, true).has_value());
        } else {
            content.lock = lock_frame(*frame);
            note_latch(*frame, output, present_time);
            next.content = std::move(content);
        }
    }
    return SceneUpdate{.frame = std::move(next)};
}

void LayerQueue::note_latch(const queue::Frame& frame, Output& output, Instant present_time) {
    const auto token = queued_with_.find(frame.number);
    latched_with_ = token != queued_with_.end() ? std::optional(token->second) : std::nullopt;
    if (frame.options.present_time) {
        hysteresis_.note(*frame.options.present_time, present_time, output.refresh_period());
    }
    log_.latched(frame.number, context_.clock.now(), {present_time, output.refresh_period()});
    if (const auto producer = half_.producer(); producer && producer->first == ProducerKind::media) {
        context_.events.video_frame_latched.emit(layer_);
    }
    auto presented = [weak = weak_from_this(), number = frame.number](const Presentation& shown) {
        if (const auto self = weak.lock()) {
            self->log_.presented(number, shown);
        }
    };
    output.observe_this_frame({.presented = std::move(presented)});
}

std::shared_ptr<BufferLock> LayerQueue::lock_frame(const queue::Frame& frame) {
    auto release = [weak = weak_from_this(), slot = frame.slot, number = frame.number](Fence fence) {
        if (const auto self = weak.lock()) {
            self->log_.released(number, self->context_.clock.now());
            INVARIANT(self->half_.release(slot, std::move(fence)).has_value());
            self->notify_links();
        }
    };
    return std::make_shared<BufferLock>(std::move(release), release_fences_);
}

void LayerQueue::after_change() {
    // Discard the events: a layer reads everything that it needs from the queue's state.
    while (half_.take_event()) {
    }
    std::erase_if(fence_waits_, [this](const auto& watch) {
        const auto* entry = find_waiting(half_, watch.first);
        return entry == nullptr || entry->ready;
    });
    // Keep the last frame's entry, because shared buffer mode latches that frame repeatedly.
    std::erase_if(queued_with_, [this](const auto& entry) {
        return entry.first != half_.last_frame_number() && find_waiting(half_, entry.first) == nullptr;
    });
    log_.find_dropped(context_.clock.now(),
                      [this](std::uint64_t number) { return find_waiting(half_, number) != nullptr; });
    if (!is_enqueued()) {
        enqueue(OrderingKey{OrderingKey::Kind::buffer_queue, static_cast<std::uint64_t>(layer_)});
    }
    wake();
    notify_links();
}

void LayerQueue::notify_links() const {
    for (const auto& [id, link] : links_) {
        link.on_messages();
    }
    if (!resize_syncs_.empty()) {
        resize_syncs_.front()->on_progress_();
    }
}

}  // namespace surface::compositor
