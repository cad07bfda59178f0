#pragma once

#include <memory>

#include <surface/client.h>

#include "shared/json.h"
#include "tests/native/drawing.h"
#include "tests/support/process.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"
#include "tests/wayland/rig.h"

namespace surface::test {

/// Returns a surfacectl command line for the daemon at `socket`.
std::vector<std::string> ctl_at(const std::string& socket, std::vector<std::string> arguments);
/// Runs surfacectl, requires it to succeed, and returns its output.
std::string must(const std::string& socket, const std::vector<std::string>& arguments);
/// Like must(), but adds --json and parses the output.
Json json_from(const std::string& socket, std::vector<std::string> arguments);

/// Runs `why`. Returns "visible" or "invisible", and then a line such as "covered by card" for each finding.
Lines findings_of(Session& session, const std::string& layer);
/// Returns the text output of `why`.
std::string why(Session& session, const std::string& layer);

/// A layer that shows 16x16 frames at (8, 8), for tests that apply to every kind of client. The layer is
/// called "app", and its parent is the container "frame".
class AppLayer {
public:
    enum class Kind : std::uint8_t { queue, transaction, wayland };

    /// Creates the layer without a frame.
    AppLayer(WaylandRig& rig, Kind kind);
    AppLayer(const AppLayer&) = delete;
    AppLayer& operator=(const AppLayer&) = delete;
    ~AppLayer();

    /// Sends a frame, and returns once the daemon has received it.
    void show(std::uint32_t rgb, const ManualFence* fence = nullptr, Size size = {16, 16});
    /// The layer's name in `surfacectl layers`.
    [[nodiscard]] std::string name() const { return kind_ == Kind::wayland ? "app/toplevel" : "app"; }

    SurfaceControl frame;
    /// A control that belongs to the rig's privileged session.
    std::optional<SurfaceControl> layer;

private:
    struct Wayland;

    WaylandRig& rig_;
    Kind kind_;
    std::unique_ptr<Wayland> wayland_;
};

/// The configuration that an AppLayer needs.
inline const std::string app_layer_rules =
    "[[window]]\napp_id = 'app'\nparent = 'frame'\nrect = [8, 8, 16, 16]\n";

}  // namespace surface::test

#define ANY_KIND GENERATE(AppLayer::Kind::queue, AppLayer::Kind::transaction, AppLayer::Kind::wayland)
