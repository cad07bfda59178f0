#include "compositor/core/output.h"

#include <algorithm>

#include "compositor/display/mode.h"
#include "compositor/scene/damage.h"
#include "shared/fail.h"
#include "shared/mode_name.h"
#include "shared/sync_file.h"

namespace surface::compositor {

Output::Output(const Context& context)
    : context_(context),
      viewport_{.pixel_size = default_mode.size},
      dark_vsync_{context.clock.now(), default_mode.refresh_period},
      timer_(context.clock, [this] { on_timer(); }),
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

void Output::on_timer() {
    const Instant now = context_.clock.now();
    const bool was_busy =
        now > times_.start + Budgets::turn || now < context_.budgets.end_of_long_step() + Budgets::turn;
    if (stage_ != Stage::waiting_to_start) {
        finish_frame(last_vblank_taken_);
    } else if (was_busy && !std::exchange(has_yielded_, true)) {
        // The thread has been busy, so frames that apps have sent in time may still be unread.
        timer_.set(now);
    } else if (context_.budgets.end_of_long_step() >= times_.present &&
               !context_.scene.critical_layers().empty()) {
        // A frame that starts now would also take the next refresh from the critical layers' next changes.
        stage_ = Stage::idle;
        schedule();
    } else {
        start_frame();
    }
}

void Output::start_frame() {
    stage_ = Stage::rendering;
    has_yielded_ = false;
    wanted_.reset();
    if (const auto mode = std::exchange(next_mode_, std::nullopt); mode && display_) {
        change_mode(*mode);
    }
    latch_time_ = context_.clock.now();
    // Starting the next frames earlier would not avoid such a delay, and would leave less slack for such
    // steps.
    own_start_ = std::max(times_.start, context_.budgets.end_of_long_step());
    const Instant present_time = last_vblank_taken_ = std::max(times_.present, vsync().after(latch_time_));
    LatchOutcome latched =
        context_.latch(*this, present_time, [this](Account account) { return !held_back_.holds(account); });

    // The extra margin is for stalls, so loads must not count on it.
    Snapshot snapshot = held_back_.flatten(*snapshot_, {times_.start + pacer_.extra_margin(), present_time},
                                           std::move(latched));
    draw_budget_.record_layers(held_back_.live_layers(), context_.clock.now() - latch_time_);
    pacer_.reserve(held_back_.time_to_reserve());
    pacer_.set_extra_margin(context_.scene.critical_layers().empty() ? Duration::zero() : vsync().period / 8);
    if (const auto again = debug_overlay_.paint_over(snapshot, viewport_, present_time)) {
        want_frame(*again);
    }
    // Dropping the old snapshots releases the last lock on each composed buffer that has been replaced.
    snapshot_ = std::make_shared<const Snapshot>(std::move(snapshot));
    areas_.reset();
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

    held_back_.take_observers(next_observers_);
    observers_.swap(next_observers_);
    notify_frame_observers(observers_, &FrameObserver::committed, latch_time_);
    draw(damage);
    context_.events.frame_latched.emit(*this, present_time);
    context_.events.visibility_changed.emit();
    context_.events.frame_issued.emit(*this);
}

LatchOutcome Output::latch_apart(const AccountFilter& accounts, std::vector<FrameObserver>& observers) {
    // Everything that is added during the latch belongs to those accounts.
    std::vector<FrameObserver> waiting = std::exchange(next_observers_, {});
    LatchOutcome outcome = context_.latch(*this, next_frame().present, accounts);
    std::vector<FrameObserver> latched = std::exchange(next_observers_, {});
    for (FrameObserver& observer : waiting) {
        (accounts(observer.account) ? observers : next_observers_).push_back(std::move(observer));
    }
    std::ranges::move(latched, std::back_inserter(observers));
    return outcome;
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
    draw_costs_.clear();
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
    draw_time_ = context_.clock.now();
    // The repaint region can be far smaller than its bounds.
    const Rect bounds = target.repaint.bounds();
    const double coverage = static_cast<double>(target.repaint.area()) / (1.0 * bounds.width * bounds.height);
    draw_costs_ = {{Account::daemon, target.repaint.area()}};
    for (std::size_t i = 0; const DrawCost cost : draw_costs(composed_->elements, bounds)) {
        draw_costs_[composed_->elements[i++].account] +=
            static_cast<DrawCost>(static_cast<double>(cost) * coverage);
    }
    renderer_->draw({composed_->elements, std::move(target.repaint), std::move(target.buffer)}, composed_,
                    std::move(done));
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
    pacer_.record_cost(ready_time_ - own_start_);
    charge_for_drawing();
    // After a modeset or an idle period, the predicted vblank was only a guess.
    if (const auto before = std::exchange(last_shown_, present_time);
        before && present_time - *before < 4 * vsync().period) {
        pacer_.record_outcome(times_.present - ready_time_,
                              present_time > times_.present + vsync().period / 2);
    }
}

void Output::charge_for_drawing() {
    DrawCost total = 0;
    for (const auto& [account, cost] : draw_costs_) {
        total += cost;
    }
    const Duration time = ready_time_ - draw_time_;
    draw_budget_.record_drawing(total, time);
    for (const auto& [account, cost] : draw_costs_) {
        const double share = static_cast<double>(cost) / static_cast<double>(total);
        context_.budgets.note_drawing(session_of(account), std::chrono::round<Duration>(time * share));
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
    held_back_.update_pictures();
}

void Output::count_frame(const Presentation& shown) {
    ++stats_.frames;
    if (shown.lateness == Lateness::compositor) {
        ++stats_.late_by_compositor;
        stats_.last_late_by_compositor = shown.present_time;
        draw_costs_.erase(Account::daemon);
        const auto costliest =
            std::ranges::max_element(draw_costs_, {}, [](const auto& entry) { return entry.second; });
        costliest_when_late_ = costliest != draw_costs_.end() ? costliest->first : Account::daemon;
    }
    stats_.late_by_display += shown.lateness == Lateness::display ? 1 : 0;
    stats_.compose_time += shown.compose_time - shown.latch_time;
    debug_overlay_.note_frame(shown);
    context_.events.frame_presented.emit(*this, shown);
}

std::shared_ptr<const Snapshot> Output::tinted(std::shared_ptr<const Snapshot> snapshot) const {
    return debug_overlay_.tinted(std::move(snapshot), *snapshot_, plan_, renderer_->kind());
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
        planner_.emplace(*display_, readable_formats());
    }
    last_shown_.reset();
    plan_ = {};
    composed_ = nullptr;
    shown_.clear();
}

void Output::retire() {
    held_back_.clear();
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
    if (!areas_) {
        areas_.emplace(*snapshot_);
    }
    return areas_->of(layer);
}

}  // namespace surface::compositor
