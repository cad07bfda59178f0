#include "compositor/output/ticker.h"

#include "compositor/output/output.h"

namespace surface::compositor {

Ticker::Ticker(Clock& clock, Output& output, std::uint64_t& last_id)
    : clock_(clock), output_(output), last_id_(last_id), timer_(clock, [this] { on_time(); }) {}

void Ticker::request(pooled::function<void(const FrameTick&)> callback) {
    callbacks_.push_back(std::move(callback));
    if (callbacks_.size() == 1) {
        schedule();
    }
}

void Ticker::on_frame_finished() {
    if (callbacks_.empty()) {
        return;
    }
    if (!timer_.is_set()) {
        schedule();
    }
    // The tick was to follow this vblank, and so needs no wake-up of its own.
    if (plan_.wake <= clock_.now() + output_.vsync().period / 8) {
        timer_.set(std::min(plan_.wake, output_.last_present()));
    }
}

void Ticker::flush() {
    timer_.cancel();
    plan_ = output_.plan_tick({});
    tick();
}

void Ticker::schedule() {
    plan_ = output_.plan_tick(not_before_);
    timer_.set(plan_.wake);
}

void Ticker::on_time() {
    // The frame that is overdue may take this one's refresh. What apps drew for that would stuff their
    // queues.
    if (output_.is_overdue()) {
        return;
    }
    // By now there is a newer vblank to go by.
    const FramePlan frame = output_.frame_at(plan_.frame.present - output_.vsync().period / 2);
    plan_.frame.present = frame.present;
    if (clock_.now() >= plan_.deadline || frame.present < output_.earliest_present()) {
        schedule();
    } else {
        tick();
    }
}

void Ticker::tick() {
    output_.promise(plan_.frame);
    not_before_ = plan_.frame.present + output_.vsync().period / 2;
    const FrameTick tick{++last_id_, plan_.deadline, plan_.frame.present, output_.refresh_period()};
    for (const auto& callback : std::exchange(callbacks_, {})) {
        callback(tick);
    }
}

}  // namespace surface::compositor
