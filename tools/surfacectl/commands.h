#pragma once

// The implementations of surfacectl's commands, called after the command line has been parsed.

#include <filesystem>
#include <string_view>
#include <vector>

#include <surface/session.h>

#include "tools/surfacectl/assignments.h"
#include "tools/surfacectl/scene_file.h"
#include "tools/surfacectl/shot.h"

namespace surface::ctl {

Result<> list_layers(Session& session, bool as_json);

Result<> list_displays(Session& session, bool as_json);

Result<> list_windows(Session& session, bool as_json);

Result<> save_screenshot(Session& session, const std::filesystem::path& path, const Shot& shot);

/// Prints `shown` once the scene is on screen, and keeps running. It returns only with an error.
Result<> show_scene(Session& session, std::vector<SceneLayer> scene);

/// Returns once the change is on the screen.
Result<> set_layer(Session& session, std::string_view layer, const Assignments& assignments);

}  // namespace surface::ctl
