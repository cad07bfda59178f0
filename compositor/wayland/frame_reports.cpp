#include "compositor/wayland/frame_reports.h"

#include <presentation-time-server.h>

#include <ctime>

#include "compositor/core/throttle.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {
namespace {

class PresentationTime final : public Object {
public:
    explicit PresentationTime(const NewId& place) : Object(place, wp_presentation_interface, &requests) {
        wp_presentation_send_clock_id(resource(), CLOCK_MONOTONIC);
    }

private:
    void feedback(Surface* surface, std::uint32_t id) {
        surface->pending().feedbacks.add(
            create<Object>(child(id), wp_presentation_feedback_interface, nullptr));
    }

    static constexpr struct wp_presentation_interface requests = {destroy_handler,
                                                                  handler<&PresentationTime::feedback>};
};

}  // namespace

void discard(const Refs<Object>& feedbacks) {
    for (Object* feedback : feedbacks.all()) {
        wp_presentation_feedback_send_discarded(feedback->resource());
        feedback->destroy();
    }
}

FrameReports::FrameReports(Surface& surface)
    : surface_(surface),
      unseen_(surface.context().clock, [this] { call_back(surface_.context().clock.now()); }) {}

FrameReports::~FrameReports() {
    discard(feedbacks_);
    latched_callbacks_.take_from(callbacks_);
    std::ranges::for_each(latched_callbacks_.all(), &Object::destroy);
}

std::vector<FrameObserver> FrameReports::add(Refs<Object>& callbacks, Refs<Object>& feedbacks) {
    const bool asks = !callbacks.all().empty() || !feedbacks.all().empty();
    callbacks_.take_from(callbacks);
    discard(std::exchange(feedbacks_, std::exchange(feedbacks, {})));
    if (!asks || std::exchange(awaits_latch_, true)) {
        return {};
    }
    const auto latched = std::make_shared<Refs<Object>>();
    const Ref surface(&surface_);
    auto committed = [this, surface, latched](Instant) {
        if (surface) {
            on_latched(*latched);
        }
    };
    auto presented = [this, surface, latched](const Presentation& shown) {
        if (surface) {
            on_presented(*latched, shown);
        } else {
            discard(*latched);
        }
    };
    std::vector<FrameObserver> observers;
    observers.push_back({.committed = std::move(committed), .presented = std::move(presented)});
    return observers;
}

void FrameReports::on_latched(Refs<Object>& feedbacks) {
    awaits_latch_ = false;
    feedbacks.take_from(feedbacks_);
    latched_callbacks_.take_from(callbacks_);
    if (awaits_tick_ || latched_callbacks_.all().empty()) {
        return;
    }
    if (!surface_.is_seen()) {
        if (!unseen_.is_set()) {
            unseen_.set(surface_.context().clock.now() + Throttle::interval);
        }
        return;
    }
    awaits_tick_ = true;
    if (replaced_.expired()) {
        request_tick();
        return;
    }
    // A recording or a screenshot is still reading the old buffer. An app with two would find both busy.
    surface_.context().renderers.when_caught_up([this, surface = Ref(&surface_)] {
        if (surface) {
            request_tick();
        }
    });
}

void FrameReports::request_tick() {
    Output& primary = surface_.context().outputs.primary_for(surface_.layer());
    primary.vsync_dispatcher().request([this, surface = Ref(&surface_)](const FrameTick&) {
        if (surface) {
            awaits_tick_ = false;
            call_back(surface->context().clock.now());
        }
    });
}

void FrameReports::on_presented(const Refs<Object>& feedbacks, const Presentation& shown) const {
    const Output& primary = surface_.context().outputs.primary_for(surface_.layer());
    if (!surface_.is_seen()) {
        return discard(feedbacks);
    }
    const auto shows_it = [this](const PlaneAssignment& use) {
        return use.element != nullptr && use.element->layer == surface_.layer();
    };
    const Retrace retrace = primary.is_lit() ? primary.display()->retrace_at(shown.present_time) : Retrace{};
    const std::uint32_t flags =
        (retrace.is_synchronised ? WP_PRESENTATION_FEEDBACK_KIND_VSYNC : 0) |
        (retrace.is_from_hardware
             ? WP_PRESENTATION_FEEDBACK_KIND_HW_CLOCK | WP_PRESENTATION_FEEDBACK_KIND_HW_COMPLETION
             : 0) |
        (std::ranges::any_of(primary.plan().layout, shows_it) ? WP_PRESENTATION_FEEDBACK_KIND_ZERO_COPY : 0);
    const WireTime time(shown.present_time);
    for (Object* feedback : feedbacks.all()) {
        for (const Object* output :
             surface_.context().displays.objects_of(surface_.client(), primary.viewport().shown_name())) {
            wp_presentation_feedback_send_sync_output(feedback->resource(), output->resource());
        }
        wp_presentation_feedback_send_presented(
            feedback->resource(), time.seconds_high, time.seconds_low, time.nanoseconds,
            static_cast<std::uint32_t>(std::chrono::nanoseconds(shown.refresh_period).count()),
            static_cast<std::uint32_t>(retrace.count >> 32U), static_cast<std::uint32_t>(retrace.count),
            flags);
        feedback->destroy();
    }
}

void FrameReports::call_back(Instant time) {
    unseen_.cancel();
    for (Object* callback : std::exchange(latched_callbacks_, {}).all()) {
        wl_callback_send_done(callback->resource(), milliseconds_of(time));
        callback->destroy();
    }
}

Global presentation_global() {
    return {&wp_presentation_interface, newest_up_to(2, wp_presentation_interface),
            bind_as<PresentationTime>};
}

}  // namespace surface::compositor::wayland
