#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <surface/buffer.h>
#include <surface/window.h>

#include "compositor/input/blocked_keys.h"
#include "compositor/input/settings.h"

namespace surface::compositor {

class Thumbnail;

enum class FocusRule : std::uint8_t { automatic, never, always };

/// The keys of a [[window]] that docs/supervision.md describes.
struct SupervisionRule {
    static constexpr Duration default_ping_timeout = std::chrono::seconds(5);

    std::optional<Duration> ping_timeout = default_ping_timeout;
    bool has_own_ping_timeout = false;
    std::optional<Duration> hold;
    std::optional<Duration> max_age;
    std::optional<Color> fallback_color;
    std::optional<std::string> fallback_path;
    BufferRef fallback_image;  ///< Read from `fallback_path`.
    std::optional<Duration> blank_timeout;
    std::vector<std::string> error_paths;
    std::vector<std::shared_ptr<const Thumbnail>> error_pictures;  ///< Read from `error_paths`.
    Duration error_timeout = std::chrono::seconds(1);
    Duration start_timeout = std::chrono::seconds(30);
    std::optional<Duration> restart_after = std::chrono::seconds(2);

    [[nodiscard]] bool has_fallback() const { return fallback_color || fallback_image; }
    [[nodiscard]] bool checks_picture() const { return blank_timeout || !error_pictures.empty(); }
    /// Whether the rule asks for more than every window gets.
    [[nodiscard]] bool is_on() const {
        return has_own_ping_timeout || hold || max_age || has_fallback() || checks_picture();
    }

    bool operator==(const SupervisionRule&) const = default;
};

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
    std::vector<BlockedChord> blocked_chords;
    IdleRule idle;
    SupervisionRule supervision;

    /// Whether both rules select the same windows. That identifies a rule across a reload.
    [[nodiscard]] bool selects_like(const WindowRule& other) const {
        return app_id == other.app_id && title == other.title && uid == other.uid;
    }

    bool operator==(const WindowRule&) const = default;
};

/// A [[layer]] of the configuration. docs/idle.md describes it.
struct LayerRule {
    std::string name;  ///< A shell pattern.
    std::optional<std::uint32_t> uid;
    IdleRule idle;
};

/// A pattern also matches the text that equals it, so a name with brackets needs no escapes.
bool matches(const std::string& pattern, const std::string& text);
/// Returns the first rule that matches the window, or null.
const WindowRule* find_rule(std::span<const WindowRule> rules, const WindowInfo& window);

}  // namespace surface::compositor
