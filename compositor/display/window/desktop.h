#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>

#include <surface/buffer.h>
#include <surface/input.h>

#include "compositor/base/event_loop.h"
#include "compositor/base/modifier_masks.h"
#include "shared/region.h"

namespace surface::compositor::window {

/// The desktop may now accept a frame, usually because it has finished with the last frame.
struct Ready {};
/// The desktop has lost the pixels in `area`, and needs them again.
struct Exposed {
    Rect area;
};
struct Resized {
    Size size;
};
/// The window has been closed, or, if `outcome` is an error, the connection to the desktop was lost.
struct Ended {
    Result<> outcome;
};

// Positions are in the window's pixels. Buttons and keys have evdev codes.

struct PointerMoved {
    Point place;
};
struct PointerLeft {};
struct Button {
    std::uint32_t code = 0;
    bool pressed = false;
};
struct Scrolled {
    Point pixels;
    Point notches;
};
struct NewKeymap {
    std::string text;
};
struct Key {
    std::uint32_t code = 0;
    bool pressed = false;
};
struct KeyboardLeft {};
struct Touched {
    TouchEvent::Action action = TouchEvent::Action::down;
    std::int32_t slot = 0;
    Point place{};
};
struct TouchesCancelled {};

using UserEvent = std::variant<PointerMoved, PointerLeft, Button, Scrolled, NewKeymap, ModifierMasks, Key,
                               KeyboardLeft, Touched, TouchesCancelled>;
using DesktopEvent = std::variant<Ready, Exposed, Resized, Ended, UserEvent>;

inline constexpr const char* window_title = "surfaced";
/// Damage with more rectangles is sent to the desktop as its bounding box.
inline constexpr std::size_t max_damage_rects = 32;

/// One window on a Wayland or X11 desktop. The desktop's cursor is hidden over it. No method blocks.
class Desktop {
public:
    using Listener = std::function<void(const DesktopEvent&)>;

    virtual ~Desktop() = default;

    [[nodiscard]] virtual std::string description() const = 0;
    /// Call this once. The listener is called from the event loop.
    virtual Result<> open_window(Size size, EventLoop& loop, Listener listener) = 0;
    /// Copies an XRGB8888 picture to the window, and sends Ready later. `damage` is relative to the last
    /// accepted picture. Returns false if the desktop cannot accept a picture now.
    virtual bool show(const Buffer& picture, const Region& damage) = 0;
};

/// The desktop that WAYLAND_DISPLAY names, or else DISPLAY. Null if neither is set. Call it before the daemon
/// has a Wayland socket of its own, because WAYLAND_DISPLAY may name that socket.
Result<std::unique_ptr<Desktop>> find_desktop();

// These two functions block until the desktop answers.
Result<std::unique_ptr<Desktop>> connect_to_wayland(const std::string& name);
Result<std::unique_ptr<Desktop>> connect_to_x11(const std::string& name);

}  // namespace surface::compositor::window
