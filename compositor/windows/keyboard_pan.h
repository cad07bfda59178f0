#pragma once

#include <functional>
#include <optional>

#include "compositor/input/text_input.h"

namespace surface::compositor {

/// Keeps a text field in sight above the on-screen keyboard. A window shrinks for the keyboard, but browsers
/// do not scroll their focused field into the smaller window. If the text cursor stays out of sight, the
/// window gets its height back, and moves up instead.
class KeyboardPan {
public:
    /// The window that has the active text field, while a keyboard covers the bottom of its display.
    struct Subject {
        LayerId window{};
        std::int32_t keyboard_top = 0;
        std::int32_t keyboard_height = 0;
        bool has_shrunk = false;  ///< The app has drawn a frame that fits above the keyboard.
    };

    /// `on_time` must call update().
    KeyboardPan(Clock& clock, TextInput& text_input, std::function<void()> on_time);

    /// The caller must apply the new offset at once.
    void update(const std::optional<Subject>& subject);

    [[nodiscard]] LayerId window() const { return window_; }
    /// How far window() lies above its place, in the display's coordinates. Empty while the window is shrunk.
    [[nodiscard]] std::optional<std::int32_t> offset() const { return offset_; }

private:
    void note_cursor();
    /// Returns true once for each field, when the app has had time to bring the field into sight.
    bool is_time_to_decide(const Subject& subject);

    Clock& clock_;
    const TextInput& text_input_;
    LayerId window_{};
    std::optional<std::int32_t> offset_;
    std::uint64_t activation_ = 0;
    RectF cursor_;       ///< Where the cursor would be on the display without the offset.
    double lowest_ = 0;  ///< Chromium reports a cursor that is out of sight as being at the window's edge.
    std::optional<Instant> decision_time_;
    bool has_decided_ = false;
    Timer timer_;
    SignalConnection active_changed_;
};

}  // namespace surface::compositor
