#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include <surface/result.h>

#include "tests/support/process.h"

/// What libFuzzer runs. docs/testing.md says how.
namespace surface::fuzz {

struct Target {
    std::string_view name;
    /// Aborts if the input shows a fault. Returns whether the whole input was accepted.
    bool (*run)(std::string_view input);
    /// Valid inputs that together cover as much code as possible.
    std::vector<std::string> (*seeds)();
};

/// The input is a Script.
bool run_wire(std::string_view input);
std::vector<std::string> wire_seeds();
/// The input is a Script whose messages are WaylandCalls.
bool run_wayland(std::string_view input);
std::vector<std::string> wayland_seeds();

/// The input is a scene file. What follows a form feed is the image a.png beside it.
bool run_scene(std::string_view input);
std::vector<std::string> scene_seeds();
bool run_config(std::string_view input);
std::vector<std::string> config_seeds();
/// The input is a recording or bare records, because mutations would rarely pass a file's checksums.
bool run_recording(std::string_view input);
std::vector<std::string> recording_seeds();

/// The folder for the files and sockets of all targets. It lasts as long as the process.
const test::TempDir& directory();

/// An error message must name the file, and must contain no terminal control sequence.
void check_refusal(const Error& error, const std::string& path);

inline constexpr auto targets = std::to_array<Target>({{"wire", run_wire, wire_seeds},
                                                       {"wayland", run_wayland, wayland_seeds},
                                                       {"scene", run_scene, scene_seeds},
                                                       {"config", run_config, config_seeds},
                                                       {"recording", run_recording, recording_seeds}});

}  // namespace surface::fuzz
