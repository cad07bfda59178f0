#pragma once

#include <functional>
#include <utility>
#include <vector>

#include <surface/fence.h>
#include <surface/layer.h>

#include "compositor/scene/account.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

/// Callbacks for the steps of one frame. Each runs once, in this order, and any of them may be empty.
struct FrameObserver {
    MoveOnlyFunction<void(Instant latch_time)> committed;
    /// The fence is empty only if the frame is on the screen already.
    MoveOnlyFunction<void(const Fence& present_fence)> submitted;
    /// The lateness is this frame's or, if this frame was on time, the previous frame's. See blame().
    MoveOnlyFunction<void(const Presentation&)> presented;
    /// While this account is held back, the observer follows the account's next cached picture.
    Account account = Account::daemon;
};

/// Calls the step of each observer that has not had that step yet.
template <class Step, class Value>
void notify_frame_observers(std::vector<FrameObserver>& observers, Step FrameObserver::* step,
                            const Value& value) {
    for (FrameObserver& observer : observers) {
        if (const Step function = std::exchange(observer.*step, nullptr)) {
            function(value);
        }
    }
}

/// Returns one observer for each of `count` displays. `whole` is called for a step once all the displays have
/// reached that step. It gets the presentation of the last display that `shows_change`, or else of the last
/// display.
std::vector<FrameObserver> split_observer(FrameObserver whole, std::size_t count,
                                          const std::function<bool(std::size_t)>& shows_change = {});

}  // namespace surface::compositor
