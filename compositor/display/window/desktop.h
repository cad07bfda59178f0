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

/// The desktop has dealt with the last frame, or for another reason may now take one.
struct Ready {};
/// It has lost those pixels.
struct Exposed {
    Rect area;
};
struct Resized {
    Size size;
};
/// The window has been closed, or else the error says how the desktop was lost.
struct Ended {
    Result<> outcome;
};

// Places are in the window's pixels. Buttons and keys have the kernel's codes.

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

/// One window on somebody else's desktop, over which that shows no cursor. No call waits for the desktop.
class Desktop {
public:
    using Listener = std::function<void(const DesktopEvent&)>;

    virtual ~Desktop() = default;

    [[nodiscard]] virtual std::string description() const = 0;
    /// Once. The listener is called from the loop.
    virtual Result<> open_window(Size size, EventLoop& loop, Listener listener) = 0;
    /// Copies an XRGB8888 picture, of which `damage` differs from the last one that it took; Ready follows.
    /// False if it takes none now.
    virtual bool show(const Buffer& picture, const Region& damage) = 0;
};

/// The desktop that WAYLAND_DISPLAY names, or else DISPLAY. Null if neither is set. Call it before the daemon
/// has a Wayland socket of its own, which the variable may well name.
Result<std::unique_ptr<Desktop>> find_desktop();

// These two do wait for the desktop.
Result<std::unique_ptr<Desktop>> connect_to_wayland(const std::string& name);
Result<std::unique_ptr<Desktop>> connect_to_x11(const std::string& name);

}  // namespace surface::compositor::window
