#pragma once

#include <vector>

#include <surface/timing.h>

#include "compositor/base/clock.h"
#include "compositor/schedule/pacer.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

class Output;

/// Sends one display's vsync ticks to apps: at most one per refresh, and only on request.
class VsyncDispatcher {
public:
    /// All displays share `last_id`.
    VsyncDispatcher(Clock& clock, Output& output, std::uint64_t& last_id);

    /// Calls back once, and never from inside this call.
    void request(MoveOnlyFunction<void(const FrameTick&)> callback);
    void on_frame_finished();
    /// Runs all waiting callbacks now, for the next frame that they can still reach.
    void flush();

private:
    void schedule();
    void on_time();
    void skip();
    void tick();

    Clock& clock_;
    Output& output_;
    std::uint64_t& last_id_;
    std::vector<MoveOnlyFunction<void(const FrameTick&)>> callbacks_;
    TickPlan plan_;
    Instant not_before_;
    int skipped_ = 0;  ///< The ticks that have been too late since the last one that was sent.
    Timer timer_;
};

}  // namespace surface::compositor
