#pragma once

#include <deque>
#include <memory>

#include "compositor/plan/planner.h"
#include "compositor/scene/flatten.h"
#include "protocol/inspect.h"

namespace surface::compositor {

/// Draws the debugging aids over one display's frames. Its render elements belong to display_root.
class DebugOverlay {
public:
    explicit DebugOverlay(const wire::Aids& wanted) : wanted_(wanted) {}

    /// Adds the damage flashes, outlines and timing graph. Call it before plane assignment, so that they also
    /// cover layers on planes. Returns the time at which a flash ends and needs another frame.
    std::optional<Instant> paint_over(Snapshot& snapshot, const Viewport& viewport, Instant present_time);
    /// Returns the snapshot with a tint on the elements that the renderer composes. `plan` is the plan for
    /// `planned`. The tint is added after plane assignment, so that it cannot change the assignment.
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
    std::optional<Snapshot> last_;  ///< The previous snapshot, without aids and buffer locks.
    std::deque<Flash> flashes_;
    std::deque<Presentation> frames_;
};

}  // namespace surface::compositor
