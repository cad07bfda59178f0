#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compositor/base/deferred.h"
#include "compositor/core/outputs.h"
#include "compositor/schedule/frame_timeline.h"

namespace surface::compositor {

/// Finds out when critical layers are covered or late. It reports that through `news`, and in the log.
class CriticalWatch {
public:
    CriticalWatch(EventLoop& loop, Clock& clock, const Scene& scene, Outputs& outputs,
                  CompositorEvents& events);

    Signal<const CriticalEvent&> news;

    /// Returns the last `covered` or `uncovered` event of each critical layer.
    [[nodiscard]] std::vector<CriticalEvent> states() const;
    /// Adds an observer that reports a miss, if the transaction changes a critical layer or a descendant.
    void observe(const SceneTransaction& transaction, const FrameTimeline& timeline,
                 std::vector<FrameObserver>& observers);

private:
    struct State {
        std::optional<Cover> cover;
        std::set<std::string> overlapped_on;  ///< The displays whose last frame had another layer over it.
        std::optional<Instant> cover_logged;
        std::optional<Instant> miss_logged;
        bool is_logged_as_covered = false;
    };

    void on_frame(Output& output, Instant present_time);
    void forget_former_layers();
    [[nodiscard]] std::optional<Cover> cover_of(LayerId layer, const Output& output,
                                                const Region& area) const;
    void report_cover(LayerId layer, Cover cover);
    void report_miss(std::optional<LayerId> layer, Lateness lateness);
    [[nodiscard]] CriticalEvent event_for(LayerId layer, Cover cover) const;
    /// Allows one line a second.
    bool may_log(std::optional<Instant>& last) const;

    Clock& clock_;
    const Scene& scene_;
    Outputs& outputs_;
    std::map<LayerId, State> states_;
    Deferred recheck_;
    /// Carries misses from frame observers, which may outlive this object.
    std::shared_ptr<Signal<std::optional<LayerId>, Lateness>> missed_;
    std::vector<SignalConnection> connections_;
};

}  // namespace surface::compositor
