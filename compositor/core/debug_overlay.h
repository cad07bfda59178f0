#pragma once

#include <deque>
#include <memory>

#include "compositor/plan/planner.h"
#include "compositor/scene/flatten.h"
#include "protocol/inspect.h"

namespace surface::compositor {

/// Draws over one display's frames, for people who look for a fault. Its items are display_root's.
class DebugOverlay {
public:
    explicit DebugOverlay(const wire::Aids& wanted) : wanted_(wanted) {}

    /// Flashes, outlines and the graph. They come before the plan, so that they are seen over planes too.
    /// Returns when a frame is next needed, for a flash to end.
    std::optional<Instant> paint_over(Snapshot& snapshot, const Viewport& viewport, Instant present_time);
    /// With a tint on the items that `plan`, which is for `planned`, composes. It comes after the plan, which
    /// it must not change.
    [[nodiscard]] std::shared_ptr<const Snapshot> tinted(std::shared_ptr<const Snapshot> snapshot,
                                                         const Snapshot& planned, const Plan& plan,
                                                         Composition renderer) const;
    void note_frame(const Presentation& shown);

private:
    struct Flash {
        Region area;
        Instant until;
    };

    [[nodiscard]] bool wants(wire::Aid aid) const { return wanted_.test(static_cast<std::size_t>(aid)); }
    void update_damage(const Snapshot& snapshot, Instant present_time);
    void paint_graph(Snapshot& snapshot, const Viewport& viewport) const;

    const wire::Aids& wanted_;
    std::optional<Snapshot> last_;  ///< Without aids, and without its holds.
    std::deque<Flash> flashes_;
    std::deque<Presentation> frames_;
};

}  // namespace surface::compositor
