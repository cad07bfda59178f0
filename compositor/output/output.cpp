#include "compositor/output/output.h"

#include <algorithm>

#include "compositor/display/mode.h"
#include "compositor/plan/composition.h"
#include "compositor/scene/damage.h"
#include "shared/fail.h"
#include "shared/sync_file.h"

namespace surface::compositor {
namespace {

template <class Step, class Value>
void tell(std::vector<FrameObserver>& observers, Step FrameObserver::* step, const Value& value) {
    for (FrameObserver& observer : observers) {
        if (const Step function = std::exchange(observer.*step, nullptr)) {
            function(value);
        }
    }
}

}  // namespace

Result<std::shared_ptr<Output>> Output::create(const Context& context) {
    std::shared_ptr<Output> output(new Output(context));
    auto on_time = [self = output.get()] {
        self->stage_ == Stage::waiting_to_start ? self->start_frame()
                                                : self->finish_frame(self->times_.present);
    };
    output->timer_ = TRY(context.clock.create_timer(on_time));
    return output;
}

Output::Output(const Context& context)
    : context_(context),
      viewport_{.size = default_mode.size},
      dark_vsync_{context.clock.now(), default_mode.refresh_period} {}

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

// The way of a frame.

void Output::schedule() {
    stage_ = Stage::waiting_to_start;
    times_ = pacer_.plan(context_.clock.now(), *wanted_, vsync());
    timer_->set(times_.start);
}

void Output::start_frame() {
    stage_ = Stage::rendering;
    wanted_.reset();
    latch_time_ = context_.clock.now();
    context_.latch(*this, std::max(times_.present, vsync().after(latch_time_)));

    // The old snapshots go here, and with them the last hold on each composed buffer that has been replaced.
    snapshot_ = std::make_shared<const Snapshot>(flatten(context_.scene, viewport_));
    areas_.clear();
    if (display_ && !snapshot_->items.empty() && !std::exchange(started_, true)) {
        context_.on_started();
    }
    const Instant deadline = context_.clock.now() + vsync().period / 8;
    const auto has_time = [this, deadline] { return context_.clock.now() < deadline; };
    const Region damage = follow(is_lit() ? planner_->plan(*snapshot_, latch_time_, has_time) : Plan{});

    observers_.swap(next_observers_);
    tell(observers_, &FrameObserver::committed, latch_time_);
    draw(damage);
}

/// Returns what that changes in the composition.
Region Output::follow(Plan plan) {
    plan_ = std::move(plan);
    if (plan_.plan_again) {
        want_frame(*plan_.plan_again);
    }
    const auto before = std::exchange(composed_, nullptr);
    if (!plan_.composes()) {
        return {};
    }
    composed_ = left_to_compose(snapshot_, plan_.layout, context_.renderer.texture_formats());
    return before ? damage_between(*before, *composed_) : rect_of(composed_->size);
}

void Output::draw(const Region& damage) {
    if (damage.empty()) {
        planned() == shown_ ? let_refresh_pass() : present();
        return;
    }
    shown_.clear();
    const auto fence = std::make_shared<Fence>();
    auto work = [composed = composed_, target = display_->begin_composition(damage),
                 fence](Renderer& renderer) {
        Result<> outcome = renderer.draw(composed->items, target.repaint, *target.buffer);
        *fence = renderer.take_fence();
        return outcome;
    };
    auto done = [weak = weak_from_this(), attempt = attempt_, fence](const Result<>& outcome) {
        const auto self = weak.lock();
        if (!self || self->attempt_ != attempt) {
            return;
        }
        if (!outcome) {
            self->log_once_("a frame is incomplete: {}", outcome.error().message);
        }
        self->drawn_ = std::move(*fence);
        self->present();
    };
    context_.renderer.submit(std::move(work), std::move(done));
}

void Output::present() {
    const auto on_shown = [this](Instant time) {
        learn_from(time);
        finish_frame(time);
    };
    const auto fence = display_->present(plan_.layout, drawn_, on_shown);
    if (!fence) {
        recover(fence.error());
        return;
    }
    stage_ = Stage::presenting;
    submit_time_ = context_.clock.now();
    failures_ = 0;
    shown_ = planned();
    if (*fence) {
        tell(observers_, &FrameObserver::submitted, *fence);
    }
}

void Output::recover(const Error& failure) {
    shown_.clear();
    if (failure.code != ErrorCode::would_block && plan_.has_layers_on_planes()) {
        log_once_("{}: {}; composing instead of using planes", viewport_.name, failure.message);
        draw(follow(planner_->fall_back(*snapshot_)));
        return;
    }
    log_once_("{}: {}; trying again", viewport_.name, failure.message);
    want_frame();
    if (++failures_ == most_failures) {
        context_.on_broken();
    }
    let_refresh_pass();
}

/// The GPU's part of a frame's cost is known only now.
void Output::learn_from(Instant present_time) {
    const Instant ready = std::max(submit_time_, signal_time(std::exchange(drawn_, {})).value_or(Instant{}));
    pacer_.record_cost(ready - times_.start);
    // After a modeset or a rest, the vblank was only a guess.
    if (const auto before = std::exchange(last_shown_, present_time);
        before && present_time - *before < 4 * vsync().period) {
        pacer_.record_outcome(times_.present - ready, present_time > times_.present + vsync().period / 2);
    }
}

void Output::let_refresh_pass() {
    stage_ = Stage::presenting;
    times_.present = vsync().after(context_.clock.now());
    timer_->set(times_.present);
}

void Output::finish_frame(Instant present_time) {
    tell(observers_, &FrameObserver::submitted, Fence());
    tell(observers_, &FrameObserver::presented, Presentation{latch_time_, present_time, vsync().period});
    observers_.clear();
    stage_ = Stage::idle;
    if (wanted_) {
        schedule();
    }
}

std::vector<Output::OnPlane> Output::planned() const {
    std::vector<OnPlane> planes;
    for (const PlaneUse& use : plan_.layout) {
        planes.push_back({use.plane, use.z, use.view});
        if (use.item != nullptr) {
            planes.back().layer = use.item->layer;
            planes.back().serial = std::get<Texture>(use.item->source).serial;
        }
    }
    return planes;
}

// Changes of the display.

void Output::set_display(std::unique_ptr<Display> display) {
    dark_vsync_ = vsync();
    planner_.reset();
    display_ = std::move(display);
    if (display_) {
        planner_.emplace(*display_, context_.renderer.texture_formats());
        if (!powered_) {
            display_->turn_off();
        }
    }
    start_again();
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
    // What the device has accepted, it has forgotten.
    if (display_) {
        planner_.emplace(*display_, context_.renderer.texture_formats());
    }
    // Whatever it showed before the daemon started has gone.
    started_ |= !powered;
    start_again();
}

void Output::start_again() {
    ++attempt_;
    failures_ = 0;
    last_shown_.reset();
    plan_ = {};
    composed_ = nullptr;
    shown_.clear();
    next_observers_.insert(next_observers_.begin(), observers_.begin(), observers_.end());
    observers_.clear();
    stage_ = Stage::idle;
    wanted_.reset();
    want_frame();
}

void Output::retire() {
    set_display(nullptr);
    timer_->cancel();
    wanted_.reset();
    latch_time_ = context_.clock.now();
    observers_.swap(next_observers_);
    tell(observers_, &FrameObserver::committed, latch_time_);
    finish_frame(latch_time_);
}

std::int64_t Output::area_of(LayerId layer) const {
    if (areas_.empty()) {
        for (const Item& item : snapshot_->items) {
            areas_[item.layer] += item.visible.area();
        }
    }
    const auto found = areas_.find(layer);
    return found == areas_.end() ? 0 : found->second;
}

}  // namespace surface::compositor
