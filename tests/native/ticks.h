#pragma once

#include "tests/native/staged_daemon.h"

namespace surface::test {

/// Advances the clock in small steps until the choreographer calls back.
inline FrameTick next_tick(StagedDaemon& daemon, Session& session, Choreographer& choreographer) {
    std::optional<FrameTick> tick;
    choreographer.post(FramePhase::animation, [&](const FrameTick& given) { tick = given; }).value();
    session.sync().value();
    for (const Instant limit = daemon.now() + std::chrono::seconds(1); !tick && daemon.now() < limit;) {
        daemon.advance(std::chrono::milliseconds(1));
        session.sync().value();
        session.dispatch().value();
    }
    return tick.value();
}

/// Lets the daemon serve the session's requests, and advances the clock to that time.
inline void advance_to(StagedDaemon& daemon, Session& session, Instant time) {
    session.sync().value();
    daemon.advance(time - daemon.now());
    session.sync().value();
}

inline FrameTimes times_of(const SurfaceControl& layer, const QueueFeedback& frame) {
    return layer.surface().frame_times(frame.frame_number).value().at(0);
}

}  // namespace surface::test
