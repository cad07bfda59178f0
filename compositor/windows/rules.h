#pragma once

#include <optional>
#include <span>
#include <string>

#include <surface/window.h>

namespace surface::compositor {

enum class FocusRule : std::uint8_t { automatic, never, always };

/// A [[window]] of the configuration. docs/windows.md describes it.
struct WindowRule {
    std::string app_id = "*";  ///< A shell pattern, as is the title.
    std::string title = "*";
    std::optional<std::uint32_t> uid;

    std::optional<std::string> display;
    std::optional<Rect> rect;
    std::optional<std::int32_t> z;
    std::optional<std::string> parent;
    FocusRule focus = FocusRule::automatic;
    double scale = 1;
    std::optional<bool> floating;
    bool backdrop = true;   ///< A fullscreen window hides what lies beneath it.
    bool critical = false;  ///< Has no effect unless the window's user has the `critical` permission.

    bool operator==(const WindowRule&) const = default;
};

}  // namespace surface::compositor
