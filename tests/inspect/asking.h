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

/// The command that has the real surfacectl talk to that daemon.
std::vector<std::string> ctl_at(const std::string& socket, std::vector<std::string> arguments);
/// The output of a call that must succeed.
std::string must(const std::string& socket, const std::vector<std::string>& arguments);
/// The same, with --json.
Json json_from(const std::string& socket, std::vector<std::string> arguments);

/// A line such as "covered by card" for each finding, after "visible" or "invisible".
Lines findings_of(Session& session, const std::string& layer);
/// The plain-text output of `surfacectl why`.
std::string why(Session& session, const std::string& layer);

/// One layer that shows frames of 16x16 at (8, 8), for tests that hold for any kind of client. It is called
/// "app", and lies in the container "frame".
class Subject {
public:
    enum class Kind : std::uint8_t { queue, transaction, wayland };

    /// The layer starts without a frame.
    Subject(WaylandRig& rig, Kind kind);
    Subject(const Subject&) = delete;
    Subject& operator=(const Subject&) = delete;
    ~Subject();

    /// Returns once the daemon has the frame.
    void show(std::uint32_t rgb, const ManualFence* fence = nullptr, Size size = {16, 16});
    /// The layer's name in `surfacectl layers`.
    [[nodiscard]] std::string name() const { return kind_ == Kind::wayland ? "app/toplevel" : "app"; }

    SurfaceControl frame;
    /// For the privileged session of the rig.
    std::optional<SurfaceControl> layer;

private:
    struct Wayland;

    WaylandRig& rig_;
    Kind kind_;
    std::unique_ptr<Wayland> wayland_;
};

/// The configuration that a Subject needs.
inline const std::string subject_rules =
    "[[window]]\napp_id = 'app'\nparent = 'frame'\nrect = [8, 8, 16, 16]\n";

}  // namespace surface::test

#define ANY_KIND GENERATE(Subject::Kind::queue, Subject::Kind::transaction, Subject::Kind::wayland)
