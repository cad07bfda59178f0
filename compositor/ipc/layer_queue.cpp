#include "compositor/ipc/layer_queue.h"

#include <algorithm>

#include "compositor/scene/fit.h"
#include "shared/fail.h"
#include "shared/queue/checks.h"
#include "shared/wait.h"

namespace surface::compositor {
namespace {

/// A layer's producer is always its own session.
constexpr queue::LinkId only_link{};

queue::ConsumerOptions options_for(Format format) {
    return {.settings = {.default_format = format, .usage = Usage::texture, .takes_protected = true},
            .producer = {.max_dequeued = 2},
            .waits_for_fences = true};
}

Content content_of(const queue::Frame& frame, bool use_damage) {
    const FrameOptions& options = frame.options;
    const Rect whole = rect_of(frame.buffer->size());
    return {.buffer = frame.buffer,
            .crop = options.crop.value_or(whole),
            .transform = options.transform,
            .undo_display_rotation = options.undo_display_rotation,
            .scaling_mode = *options.scaling_mode,
            .dataspace = *options.dataspace,
            .frame_number = frame.number,
            .damage = options.damage && use_damage ? Region(*options.damage) : Region(whole)};
}

/// A frame that had the layer's size when it was queued is only behind, not wrong. Were it dropped, a layer
/// that is resized with every frame would show none.
bool has_wrong_size(const Content& content, const queue::Frame& frame, LayerProperties layer,
                    Transform rotation) {
    if (!is_frozen_out(content, layer, rotation)) {
        return false;
    }
    layer.size = transformed(frame.default_size, layer.transform);
    return is_frozen_out(content, layer, rotation);
}

/// An fd that polls as readable once some work on the frame has ended, or -1 if all has. A dma-buf's own
/// fences count too: whatever read it would wait for them, and hold up everybody's frames.
int unfinished_work(const queue::Frame& frame) {
    if (!frame.fence.signalled()) {
        return frame.fence.fd();
    }
    for (const BufferPlane& plane : frame.buffer->planes()) {
        if (frame.buffer->is_dma_buf() && !poll_until(plane.fd.get(), POLLIN, Instant{})) {
            return plane.fd.get();
        }
    }
    return -1;
}

}  // namespace

LayerQueue::LayerQueue(const Context& context, LayerId layer, Format format,
                       std::function<void()> on_messages)
    : context_(context),
      layer_(layer),
      half_(options_for(format), context.allocator),
      on_messages_(std::move(on_messages)),
      throttle_(context.compositor.clock(), [this] { follow_layer(); }) {
    context.compositor.set_source(layer, *this);
}

Result<> LayerQueue::receive(queue::ToConsumer message) {
    if (const auto* frame = std::get_if<queue::Queue>(&message.body)) {
        TRY(queue::check_present_time(frame->options, context_.compositor.now()));
    }
    if (std::holds_alternative<queue::Attach>(message.body)) {
        // It may hand its own buffers on when it hears of their release, and never dequeue them.
        release_fences_ = Hold::Fences::unknown_to_producer;
    }
    TRY(half_.receive(only_link, std::move(message)));
    if (half_.last_frame_number() != log_.last_number()) {
        TRY(take_in(half_.waiting().entries().back()));
    }
    after_change();
    return {};
}

Result<> LayerQueue::take_in(const queue::WaitingFrames::Entry& entry) {
    const Instant now = context_.compositor.now();
    Output& output = home();
    const auto& wanted = entry.frame.options.present_time;
    log_.queued(
        entry.frame.number, now,
        wanted ? output.frame_at(*wanted - cadence_.slack(output.refresh_period())) : output.next_frame());
    if (!entry.ready) {
        return await_fences(entry.frame.number);
    }
    log_.ready(entry.frame.number, now);
    return {};
}

std::optional<queue::ToProducer> LayerQueue::take_message() {
    auto message = half_.take_message(only_link, throttle_.holds_releases() && !has_pressing_messages());
    if (message && queue::is_release(*message)) {
        throttle_.note_release();
    }
    return message;
}

bool LayerQueue::has_pressing_messages() const {
    return half_.has_pressing_messages(only_link);
}

void LayerQueue::follow_layer() {
    const LayerProperties& layer = context_.compositor.scene().at(layer_).properties;
    queue::ConsumerSettings settings = half_.settings();
    settings.default_size = transformed(layer.size.value_or(Size{}), layer.transform);
    settings.transform_hint = home().viewport().rotation;
    settings.visible = !throttle_.is_hidden();
    INVARIANT(half_.configure(settings).has_value());
    on_messages_();
}

std::optional<Instant> LayerQueue::next_due() const {
    const auto due = half_.next_due();
    return due && *due != Instant{} ? *due - cadence_.slack(home().refresh_period()) : due;
}

std::optional<Content> LayerQueue::latch(Output& output, Instant present_time) {
    const LayerProperties& layer = context_.compositor.scene().at(layer_).properties;
    const Transform rotation = output.viewport().rotation;
    if (rotation != half_.settings().transform_hint) {
        follow_layer();
    }
    std::optional<Content> latched;
    // One try more than there are frames waiting, for a shared buffer that refreshes by itself.
    for (std::size_t tries = half_.waiting().entries().size() + 1; tries > 0 && !latched; --tries) {
        const auto frame = half_.acquire(present_time + cadence_.slack(output.refresh_period()));
        if (!frame) {
            break;
        }
        Content content = content_of(*frame, !skipped_a_frame_);
        skipped_a_frame_ = has_wrong_size(content, *frame, layer, rotation);
        if (skipped_a_frame_) {
            INVARIANT(half_.release(frame->slot, {}, true).has_value());
        } else {
            content.hold = hold_on(*frame);
            note_latch(*frame, output, present_time);
            latched = std::move(content);
        }
    }
    after_change();
    return latched;
}

void LayerQueue::note_latch(const queue::Frame& frame, Output& output, Instant present_time) {
    if (frame.options.present_time) {
        cadence_.note(*frame.options.present_time, present_time, output.refresh_period());
    }
    log_.latched(frame.number, context_.compositor.now(), {present_time, output.refresh_period()});
    output.observe_this_frame(
        {.presented = [weak = weak_from_this(), number = frame.number](const Presentation& shown) {
            if (const auto self = weak.lock()) {
                self->log_.presented(number, shown);
            }
        }});
}

Result<> LayerQueue::await_fences(std::uint64_t frame_number) {
    const auto& waiting = half_.waiting().entries();
    const auto entry =
        std::ranges::find(waiting, frame_number, [](const auto& other) { return other.frame.number; });
    const int fd = entry == waiting.end() ? -1 : unfinished_work(entry->frame);
    if (fd < 0) {
        log_.ready(frame_number, context_.compositor.now());
        half_.mark_ready(frame_number);
        return {};
    }
    auto on_signal = [this, frame_number](bool) {
        // If there is no fd for the next watch, this one stays and tries again.
        std::ignore = await_fences(frame_number);
        after_change();
    };
    Watch watch = TRY(context_.loop.watch(fd, on_signal));
    fence_watches_.insert_or_assign(frame_number, std::move(watch));
    return {};
}

void LayerQueue::after_change() {
    // The state tells a layer all that the events would.
    while (half_.take_event()) {
    }
    std::erase_if(fence_watches_, [this](const auto& watch) {
        return std::ranges::none_of(half_.waiting().entries(), [&](const queue::WaitingFrames::Entry& entry) {
            return entry.frame.number == watch.first && !entry.ready;
        });
    });
    log_.find_dropped(context_.compositor.now(), [this](std::uint64_t number) {
        return std::ranges::any_of(half_.waiting().entries(),
                                   [number](const auto& entry) { return entry.frame.number == number; });
    });
    context_.compositor.offer_frames(layer_);
    on_messages_();
}

std::shared_ptr<Hold> LayerQueue::hold_on(const queue::Frame& frame) {
    auto release = [weak = weak_from_this(), slot = frame.slot, number = frame.number](Fence fence) {
        if (const auto self = weak.lock()) {
            self->log_.released(number, self->context_.compositor.now());
            INVARIANT(self->half_.release(slot, std::move(fence)).has_value());
            self->on_messages_();
        }
    };
    return std::make_shared<Hold>(std::move(release), release_fences_);
}

}  // namespace surface::compositor
