#include "compositor/schedule/pacer.h"

#include <algorithm>

namespace surface::compositor {

namespace {

/// How long before a frame starts apps must have sent their frames.
Duration time_to_arrive(const Vsync& vsync) {
    return std::min<Duration>(std::chrono::microseconds(500), vsync.period / 8);
}

bool is_same_vblank(const FramePlan& a, const FramePlan& b, const Vsync& vsync) {
    return std::chrono::abs(a.present - b.present) < vsync.period / 2;
}

/// Apps wake just after the previous vblank, because that is when their buffers are released.
Instant usual_wake(const FramePlan& frame, const Vsync& vsync) {
    return frame.present - vsync.period + vsync.period / 16;
}

}  // namespace

FramePlan Pacer::frame_at(Instant not_before, const Vsync& vsync) const {
    const Duration worst = std::max(std::ranges::max(costs_), reserved_);
    const Duration budget = std::min(worst + worst / 4 + margin_ + extra_margin_, vsync.period);
    const Instant present = vsync.after(not_before - Duration(1));
    FramePlan frame{present - budget, present};
    for (const FramePlan& promised : promises_) {
        if (is_same_vblank(promised, frame, vsync)) {
            frame.start = std::max(frame.start, promised.start);
        }
    }
    return frame;
}

FramePlan Pacer::plan(Instant now, Instant not_before, const Vsync& vsync) const {
    FramePlan frame = frame_at(std::max(now + Duration(1), not_before), vsync);
    // Start late only if the frame can still finish in time. A missed vblank would also delay the next frame.
    // But apps have drawn for a promised frame, so that frame is worth a try.
    const bool is_promised = std::ranges::any_of(
        promises_, [&](const FramePlan& promised) { return is_same_vblank(promised, frame, vsync); });
    const Duration needed = std::min(
        (is_promised ? std::ranges::min(costs_) : std::ranges::max(costs_)) + margin_ / 2, vsync.period / 2);
    if (frame.start < now && frame.present - now < needed) {
        frame = frame_at(frame.present + Duration(1), vsync);
    }
    return {std::max(now, frame.start), frame.present};
}

TickPlan Pacer::plan_tick(Instant now, Instant not_before, const Vsync& vsync) const {
    const Duration time_to_draw = vsync.period / 3;
    FramePlan frame = frame_at(std::max(now, not_before), vsync);
    while (frame.start - time_to_arrive(vsync) - time_to_draw < now) {
        frame = frame_at(frame.present + Duration(1), vsync);
    }
    const Instant deadline = frame.start - time_to_arrive(vsync);
    return {std::min(usual_wake(frame, vsync), deadline - time_to_draw), deadline, frame};
}

Slack Pacer::slack(Instant now, const Vsync& vsync) const {
    const FramePlan frame = frame_at(now, vsync);
    // The tick goes first. Even frames that take a whole refresh leave some slack, or waiting work would
    // starve.
    const Instant begin = usual_wake(frame, vsync) + vsync.period / 64;
    return {begin, std::max(frame.start - time_to_arrive(vsync) - begin, vsync.period / 4), vsync.period};
}

void Pacer::record_cost(Duration cost) {
    costs_[recorded_++ % costs_.size()] = cost;
}

void Pacer::record_outcome(Duration time_to_spare, bool missed) {
    if (missed && is_enough(time_to_spare)) {
        margin_ = std::min<Duration>(2 * margin_, std::chrono::milliseconds(100));
    } else {
        // Shrink over minutes, because a margin that has become too small costs a missed frame.
        margin_ = std::max(margin_ - margin_ / 16384, min_margin);
    }
}

}  // namespace surface::compositor
