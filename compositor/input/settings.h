#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <surface/clock.h>

namespace surface::compositor {

class Keymap;

/// The XKB names of a keymap. An empty name selects the system's default.
struct KeymapNames {
    std::string layout;
    std::string variant;
    std::string options;

    bool operator==(const KeymapNames&) const = default;
};

/// A [[device]] of the configuration.
struct DeviceRule {
    std::string match = "*";  ///< A shell pattern for the device's name.
    std::string display;      ///< The display that a touchscreen or a tablet maps to.
    bool enabled = true;

    bool operator==(const DeviceRule&) const = default;
};

/// What a [[window]] or a [[layer]] of the configuration says about idleness.
struct IdleRule {
    bool idle_only = false;
    bool inhibits_idle = true;  ///< Whether a video in the layer, or an idle inhibitor, has any effect.

    bool operator==(const IdleRule&) const = default;
};

/// The [input] of the configuration. docs/input.md describes it.
struct InputSettings {
    KeymapNames keymap;
    std::shared_ptr<const Keymap> compiled_keymap;  ///< Null if `keymap` has not been compiled yet.
    Duration repeat_delay = std::chrono::milliseconds(600);
    std::int32_t repeat_rate = 25;  ///< Repeats per second; 0 turns repeat off.
    bool cursor = true;
    std::string cursor_theme = "default";
    Duration idle_after = std::chrono::seconds(60);  ///< Until the kiosk counts as idle.
    std::optional<Duration> idle_timeout;            ///< Until the displays turn off.
    std::vector<DeviceRule> devices;
};

}  // namespace surface::compositor
