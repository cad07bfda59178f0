#include "compositor/core/vsync_dispatcher.h"

#include "compositor/core/output.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

VsyncDispatcher::VsyncDispatcher(Clock& clock, Output& output, std::uint64_t& last_id)
    : clock_(clock), output_(output), last_id_(last_id), timer_(clock, [this] { on_time(); }) {}

void VsyncDispatcher::request(MoveOnlyFunction<void(const FrameTick&)> callback) {
    callbacks_.push_back(std::move(callback));
    if (callbacks_.size() == 1) {
        schedule();
    }
}

void VsyncDispatcher::on_frame_finished() {
    // Ticking at the vblank itself would save a wake-up. But an app that requests a tick in response to that
    // vblank would then miss the tick whenever another app had requested it earlier.
    if (!callbacks_.empty() && !timer_.is_set()) {
        skip();
    }
}

void VsyncDispatcher::flush() {
    timer_.cancel();
    plan_ = output_.plan_tick(not_before_);
    tick();
}

void VsyncDispatcher::schedule() {
    plan_ = output_.plan_tick(not_before_);
    timer_.set(plan_.wake);
}

void VsyncDispatcher::on_time() {
    // An overdue frame may take the refresh that this tick is for. Frames that apps drew for the tick would
    // then pile up in their queues (buffer stuffing).
    if (output_.is_overdue()) {
        return;
    }
    // Recompute the present time from the latest vblank.
    const FramePlan frame = output_.frame_at(plan_.frame.present - output_.vsync().period / 2);
    plan_.frame.present = frame.present;
    if (clock_.now() >= plan_.deadline || frame.present < output_.earliest_present()) {
        skip();
    } else {
        tick();
    }
}

/// A late tick waits for the next refresh only once, or a daemon that is always late would never send one.
void VsyncDispatcher::skip() {
    if (skipped_++ == 0) {
        schedule();
    } else {
        flush();
    }
}

void VsyncDispatcher::tick() {
    skipped_ = 0;
    output_.promise(plan_.frame);
    not_before_ = plan_.frame.present + output_.vsync().period / 2;
    const FrameTick tick{++last_id_, plan_.deadline, plan_.frame.present, output_.refresh_period()};
    for (const auto& callback : std::exchange(callbacks_, {})) {
        callback(tick);
    }
}

}  // namespace surface::compositor
