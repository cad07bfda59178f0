#include "compositor/core/output.h"

#include <algorithm>

#include "compositor/display/mode.h"
#include "compositor/scene/damage.h"
#include "shared/fail.h"
#include "shared/mode_name.h"
#include "shared/sync_file.h"

namespace surface::compositor {
namespace {

template <class Step, class Value>
void notify_frame_observers(std::vector<FrameObserver>& observers, Step FrameObserver::* step,
                            const Value& value) {
    for (FrameObserver& observer : observers) {
        if (const Step function = std::exchange(observer.*step, nullptr)) {
            function(value);
        }
    }
}

}  // namespace

Output::Output(const Context& context)
    : context_(context),
      viewport_{.pixel_size = default_mode.size},
      dark_vsync_{context.clock.now(), default_mode.refresh_period},
      timer_(context.clock,
             [this] {
                 if (stage_ == Stage::waiting_to_start) {
                     start_frame();
                 } else {
                     finish_frame(last_vblank_taken_);
                 }
             }),
      vsync_dispatcher_(context.clock, *this, context.last_tick_id),
      refresh_rate_selector_(context.clock, [this](const DisplayMode& mode) {
          next_mode_ = mode;
          want_frame();
      }) {}

void Output::want_frame(Instant not_before) {
    if (wanted_ && *wanted_ <= not_before) {
        return;
    }
    wanted_ = not_before;
    if (stage_ == Stage::idle || stage_ == Stage::waiting_to_start) {
        schedule();
    }
}

void Output::observe_next_frame(FrameObserver observer) {
    next_observers_.push_back(std::move(observer));
    want_frame();
}

FramePlan Output::next_frame(Instant not_before) {
    if (is_lit()) {
        display_->resync_vsync();
    }
    const FramePlan next =
        pacer_.plan(context_.clock.now(), std::max(not_before, earliest_present()), vsync());
    // A frame that is already scheduled still starts, even if its timer is late.
    const bool is_planned = stage_ == Stage::waiting_to_start && not_before <= times_.present &&
                            times_.present < next.present - vsync().period / 2;
    return is_planned ? FramePlan{std::max(times_.start, context_.clock.now()), times_.present} : next;
}

TickPlan Output::plan_tick(Instant not_before) {
    if (is_lit()) {
        display_->resync_vsync();
    }
    return pacer_.plan_tick(context_.clock.now(), std::max(not_before, earliest_present()), vsync());
}

void Output::promise(const FramePlan& frame) {
    pacer_.promise(frame);
    if (stage_ == Stage::waiting_to_start) {
        schedule();
    }
}

bool Output::is_overdue() const {
    return (stage_ == Stage::rendering || stage_ == Stage::presenting) &&
           context_.clock.now() >= last_vblank_taken_;
}

// The stages of a frame, in order.

void Output::schedule() {
    times_ = next_frame(*wanted_);
    stage_ = Stage::waiting_to_start;
    timer_.set(times_.start);
}

void Output::start_frame() {
    stage_ = Stage::rendering;
    wanted_.reset();
    if (const auto mode = std::exchange(next_mode_, std::nullopt); mode && display_) {
        change_mode(*mode);
    }
    latch_time_ = context_.clock.now();
    const Instant present_time = last_vblank_taken_ = std::max(times_.present, vsync().after(latch_time_));
    context_.latch(*this, present_time);

    Snapshot snapshot = flatten(context_.scene, viewport_);
    if (const auto again = debug_overlay_.paint_over(snapshot, viewport_, present_time)) {
        want_frame(*again);
    }
    // Dropping the old snapshots releases the last lock on each composed buffer that has been replaced.
    snapshot_ = std::make_shared<const Snapshot>(std::move(snapshot));
    by_layer_.clear();
    if (display_ && !context_.holds_picture && !snapshot_->elements.empty() &&
        !std::exchange(started_, true)) {
        context_.events.displays_changed.emit();
    }
    if (is_lit()) {
        refresh_rate_selector_.count(snapshot_->frame_rates, display_->mode());
    }
    const Instant deadline = context_.clock.now() + vsync().period / 8;
    const auto has_time = [this, deadline] { return context_.clock.now() < deadline; };
    const Region damage = adopt_plan(is_lit() ? planner_->plan(*snapshot_, latch_time_, has_time) : Plan{});

    observers_.swap(next_observers_);
    notify_frame_observers(observers_, &FrameObserver::committed, latch_time_);
    draw(damage);
    context_.events.frame_latched.emit(*this, present_time);
    context_.events.visibility_changed.emit();
    context_.events.frame_issued.emit(*this);
}

void Output::change_mode(const DisplayMode& mode) {
    const bool is_new = mode != display_->mode();
    const std::string name = mode_name(mode.size, mode.refresh_period);
    if (const Result<> changed = display_->set_mode(mode); !changed) {
        log_once_("cannot drive {} at {}: {}", viewport_.name, name, changed.error().message);
        if (is_new) {
            refresh_rate_selector_.reject_mode(mode);
        }
        return;
    }
    forget_screen();
    if (is_new) {
        log_once_("display {} takes {} when its layers vote for that", viewport_.name, name);
        context_.events.displays_changed.emit();
    }
}

/// Returns the damage that the new plan causes in the composition.
Region Output::adopt_plan(Plan plan) {
    plan_ = std::move(plan);
    if (plan_.plan_again) {
        want_frame(*plan_.plan_again);
    }
    const auto before = std::exchange(composed_, nullptr);
    if (!plan_.composes()) {
        return {};
    }
    composed_ = tinted(composition_snapshot(snapshot_, plan_.layout, readable_formats()));
    return before ? damage_between(*before, *composed_) : rect_of(composed_->size);
}

void Output::draw(const Region& damage) {
    if (damage.empty()) {
        if (planned() == shown_) {
            finish_at_next_vblank();
        } else {
            present();
        }
        return;
    }
    shown_.clear();
    stats_.pixels += damage.area();
    auto done = [weak = weak_from_this(), attempt = attempt_](Result<Fence> outcome) {
        const auto self = weak.lock();
        if (!self || self->attempt_ != attempt) {
            return;
        }
        if (!outcome) {
            self->log_once_("a frame is incomplete: {}", outcome.error().message);
        }
        self->drawn_ = outcome ? std::move(*outcome) : Fence();
        self->present();
    };
    Target target = display_->begin_composition(damage);
    context_.renderer.draw({composed_->elements, std::move(target.repaint), std::move(target.buffer)},
                           composed_, std::move(done));
}

void Output::present() {
    const auto on_shown = [this](Instant time) {
        update_pacer(time);
        finish_frame(time);
    };
    const auto fence = display_->present(plan_.layout, drawn_, on_shown);
    if (!fence) {
        recover(fence.error());
        return;
    }
    stage_ = Stage::presenting;
    ready_time_ = context_.clock.now();
    failures_ = 0;
    shown_ = planned();
    if (*fence) {
        notify_frame_observers(observers_, &FrameObserver::submitted, *fence);
    }
}

void Output::recover(const Error& failure) {
    shown_.clear();
    if (failure.code != ErrorCode::would_block && plan_.has_layers_on_planes()) {
        log_once_("{}: {}; composing instead of using planes", viewport_.name, failure.message);
        draw(adopt_plan(planner_->fall_back(*snapshot_)));
        return;
    }
    log_once_("{}: {}; trying again", viewport_.name, failure.message);
    want_frame();
    if (++failures_ == max_failures) {
        context_.events.display_broken.emit();
    }
    finish_at_next_vblank();
}

/// Updates the pacer after presentation, because only then is the GPU's share of the frame time known.
void Output::update_pacer(Instant present_time) {
    ready_time_ = std::max(ready_time_, signal_time(std::exchange(drawn_, {})).value_or(Instant{}));
    pacer_.record_cost(ready_time_ - times_.start);
    // After a modeset or an idle period, the predicted vblank was only a guess.
    if (const auto before = std::exchange(last_shown_, present_time);
        before && present_time - *before < 4 * vsync().period) {
        pacer_.record_outcome(times_.present - ready_time_,
                              present_time > times_.present + vsync().period / 2);
    }
}

void Output::finish_at_next_vblank() {
    stage_ = Stage::presenting;
    ready_time_ = context_.clock.now();
    last_vblank_taken_ = std::max(last_vblank_taken_, vsync().after(ready_time_));
    timer_.set(last_vblank_taken_);
}

void Output::finish_frame(Instant present_time) {
    const Lateness before = std::exchange(lateness_, Lateness::none);
    if (present_time > times_.present + vsync().period / 2) {
        lateness_ = pacer_.is_enough(times_.present - ready_time_) ? Lateness::display : Lateness::compositor;
    }
    // A transaction that waited for a late frame is late for the same reason as that frame.
    const Presentation shown{latch_time_, present_time, refresh_period(), ready_time_,
                             lateness_ == Lateness::none ? before : lateness_};
    last_vblank_taken_ = present_time;
    if (is_lit()) {
        count_frame({latch_time_, present_time, refresh_period(), ready_time_, lateness_});
    }
    notify_frame_observers(observers_, &FrameObserver::submitted, Fence());
    notify_frame_observers(observers_, &FrameObserver::presented, shown);
    observers_.clear();
    stage_ = Stage::idle;
    if (wanted_) {
        schedule();
    }
    vsync_dispatcher_.on_frame_finished();
}

void Output::count_frame(const Presentation& shown) {
    ++stats_.frames;
    stats_.late_by_compositor += shown.lateness == Lateness::compositor ? 1 : 0;
    stats_.late_by_display += shown.lateness == Lateness::display ? 1 : 0;
    stats_.compose_time += shown.compose_time - shown.latch_time;
    debug_overlay_.note_frame(shown);
    context_.events.frame_presented.emit(*this, shown);
}

std::shared_ptr<const Snapshot> Output::tinted(std::shared_ptr<const Snapshot> snapshot) const {
    return debug_overlay_.tinted(std::move(snapshot), *snapshot_, plan_, context_.renderer.kind());
}

std::vector<Output::OnPlane> Output::planned() const {
    std::vector<OnPlane> planes;
    for (const PlaneAssignment& use : plan_.layout) {
        planes.push_back({use.plane, use.z, use.state});
        if (use.element != nullptr) {
            planes.back().layer = use.element->layer;
            planes.back().serial = std::get<Texture>(use.element->source).serial;
        }
    }
    return planes;
}

// Changes of the display.

void Output::set_display(std::unique_ptr<Display> display, std::vector<DisplayMode> modes) {
    dark_vsync_ = {vsync().phase, refresh_period()};
    planner_.reset();
    display_ = std::move(display);
    next_mode_.reset();
    refresh_rate_selector_.set_modes(std::move(modes));
    if (display_ && !powered_) {
        display_->turn_off();
    }
    restart_frame();
}

void Output::restore() {
    if (is_lit()) {
        next_mode_ = next_mode_.value_or(display_->mode());
        want_frame();
    }
}

void Output::set_viewport(const Viewport& viewport) {
    if (std::exchange(viewport_, viewport) != viewport) {
        want_frame();
    }
}

void Output::set_powered(bool powered) {
    if (std::exchange(powered_, powered) == powered) {
        return;
    }
    if (display_ && !powered) {
        display_->turn_off();
    }
    // Turning the display off removes the picture from before the daemon started, so nothing is left to keep.
    started_ |= !powered;
    restart_frame();
}

void Output::restart_frame() {
    ++attempt_;
    failures_ = 0;
    forget_screen();
    last_vblank_taken_ = {};
    next_observers_.insert(next_observers_.begin(), std::move_iterator(observers_.begin()),
                           std::move_iterator(observers_.end()));
    observers_.clear();
    stage_ = Stage::idle;
    wanted_.reset();
    want_frame();
}

/// Forgets the cached test commits and screen contents, because the device has lost its state.
void Output::forget_screen() {
    if (display_) {
        planner_.emplace(*display_, context_.renderer.texture_formats());
    }
    last_shown_.reset();
    plan_ = {};
    composed_ = nullptr;
    shown_.clear();
}

void Output::retire() {
    set_display(nullptr);
    timer_.cancel();
    wanted_.reset();
    ready_time_ = latch_time_ = context_.clock.now();
    observers_.swap(next_observers_);
    notify_frame_observers(observers_, &FrameObserver::committed, latch_time_);
    finish_frame(latch_time_);
    vsync_dispatcher_.flush();
}

std::int64_t Output::area_of(LayerId layer) const {
    if (by_layer_.empty()) {
        for (const RenderElement& element : snapshot_->elements) {
            by_layer_.emplace_back(element.layer, &element);
        }
        std::ranges::sort(by_layer_);
    }
    std::int64_t area = 0;
    for (const auto& [id, element] :
         std::ranges::equal_range(by_layer_, layer, {}, &std::pair<LayerId, const RenderElement*>::first)) {
        area += element->visible.area();
    }
    return area;
}

}  // namespace surface::compositor
