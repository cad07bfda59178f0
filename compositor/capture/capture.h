#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compositor/core/outputs.h"

/// What screenshots, virtual displays and screencopy have in common. Each waits for its turn with a
/// CaptureTask, takes a snapshot with capture_snapshot(), and draws it with draw_capture(). Captures that
/// repeat find what has changed with a CaptureDamage.
namespace surface::compositor {

class Compositor;

struct CaptureContext {
    explicit CaptureContext(const Compositor& compositor);
    const Scene& scene;
    Outputs& outputs;
    BackgroundRenderer& renderer;
    Budgets& budgets;
    CompositorEvents& events;
};

/// See CaptureOptions.
struct CaptureRequest {
    std::string display;
    std::optional<LayerId> root;
    std::optional<RectF> crop;
    double scale = 1;
    std::vector<LayerId> excluded;
};

/// Returns the area to capture, in the coordinates of the request's root layer or display.
Result<RectF> area_of(const CaptureRequest& request, const Scene& scene, const Viewport& viewport);

/// Rounds the sides, and checks them against the limits.
Result<Size> picture_size(Point sides, const Viewport& viewport);

/// Runs the step of a capture that reads the scene, within the client's budget. A snapshot locks all clients'
/// buffers, so the step also waits until the renderer can take the snapshot soon.
class CaptureTask {
public:
    /// `step` may destroy the task.
    CaptureTask(const CaptureContext& context, std::uint64_t session, std::function<void()> step);

    /// Runs the step once, now or later. `layers` is the number of layers that the step visits.
    void request(std::size_t layers);
    [[nodiscard]] bool is_waiting() const { return task_.is_waiting() || awaits_room_; }

private:
    void try_step();

    BackgroundRenderer& renderer_;
    std::function<void()> step_;
    Budgets::Task task_;
    Work work_;
    std::optional<SignalConnection> awaits_room_;
};

/// Returns the display's cached pictures if the capture may show them, so that a client which is held back
/// does not slow the capture down.
std::optional<HeldBack> usable_pictures(const Scene& scene, const Output& output, std::optional<LayerId> root,
                                        std::span<const LayerId> excluded);
/// Estimates how many layers capture_snapshot() visits.
std::size_t layers_to_visit(const Scene& scene, const std::optional<HeldBack>& pictures);

/// Returns what the capture shows. Buffers that the renderer cannot read become black, and so does everything
/// outside `content`, if that is set.
std::shared_ptr<const Snapshot> capture_snapshot(const Scene& scene, const Output& output,
                                                 const CaptureArgs& args,
                                                 const std::optional<HeldBack>& pictures,
                                                 std::optional<Rect> content = {});

/// Draws in the background, and charges the time to `client`. This function sets the pass's user and cost.
void draw_capture(const CaptureContext& context, const Owner& client, BackgroundRenderer::Pass pass,
                  MoveOnlyFunction<void(const Result<>&)> done);

/// Finds the damage between successive snapshots of one capture.
class CaptureDamage {
public:
    /// Returns where `snapshot` differs from the previous snapshot. The first snapshot is damaged everywhere.
    Region update(const Snapshot& snapshot);
    /// Null before the first update.
    [[nodiscard]] const Snapshot* last() const { return last_ ? &*last_ : nullptr; }

private:
    std::optional<Snapshot> last_;  ///< Has no buffer locks, so that it keeps no buffer from its producer.
};

}  // namespace surface::compositor
