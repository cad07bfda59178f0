#pragma once

#include <string>

#include "tests/bench/crowd/scoreboard.h"

/// The apps beside a load. Each function runs until its process is killed.
namespace surface::bench {

/// Draws 640×360 on each frame callback.
void run_native_app(const std::string& socket, Scoreboard& board);

/// Draws 640×360 on each frame callback, into the free one of two buffers.
void run_wayland_app(const std::string& socket, Scoreboard& board);

/// Changes the colour of a critical layer on each frame callback. A change counts only if it is presented in
/// the refresh that its callback named. If the daemon refuses a critical layer, the lamp is an ordinary one.
void run_lamp(const std::string& socket, Scoreboard& board);

}  // namespace surface::bench
