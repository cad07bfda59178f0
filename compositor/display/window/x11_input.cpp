#include "compositor/display/window/x11_input.h"

#include <linux/input-event-codes.h>
#include <xkbcommon/xkbcommon-x11.h>

#include <array>

#include "compositor/base/keycodes.h"

// xcb/xkb.h has a struct member named `explicit`, which is a C++ keyword.
#define explicit is_explicit  // NOLINT(clang-diagnostic-keyword-macro)
#include <xcb/xkb.h>
#undef explicit

namespace surface::compositor::window {
namespace {

constexpr auto keyboard = XCB_XKB_ID_USE_CORE_KBD;

template <class Event>
PointerMoved motion_of(const Event& event) {
    return {{static_cast<double>(event.event_x), static_cast<double>(event.event_y)}};
}

/// `state` is an XKB state reply or state event.
template <class State>
ModifierMasks masks_of(const State& state) {
    return {state.baseMods, state.latchedMods, state.lockedMods, state.group};
}

}  // namespace

X11Input::X11Input(xcb_connection_t* connection, std::function<void(UserEvent)> listener)
    : connection_(connection), listener_(std::move(listener)) {
    std::uint8_t first_event = 0;
    if (::xkb_x11_setup_xkb_extension(connection, XKB_X11_MIN_MAJOR_XKB_VERSION,
                                      XKB_X11_MIN_MINOR_XKB_VERSION, XKB_X11_SETUP_XKB_EXTENSION_NO_FLAGS,
                                      nullptr, nullptr, &first_event, nullptr) == 0) {
        return;
    }
    xkb_event_ = first_event;
    constexpr std::uint16_t events = XCB_XKB_EVENT_TYPE_NEW_KEYBOARD_NOTIFY | XCB_XKB_EVENT_TYPE_MAP_NOTIFY |
                                     XCB_XKB_EVENT_TYPE_STATE_NOTIFY;
    constexpr std::uint16_t whole_map = 0xff;
    ::xcb_xkb_select_events(connection, keyboard, events, 0, events, whole_map, whole_map, nullptr);
    // With detectable auto-repeat, a held key sends presses without releases, which the input router ignores.
    constexpr std::uint32_t flag = XCB_XKB_PER_CLIENT_FLAG_DETECTABLE_AUTO_REPEAT;
    ::xcb_discard_reply(connection,
                        ::xcb_xkb_per_client_flags(connection, keyboard, flag, flag, 0, 0, 0).sequence);
    fetch_keymap();
}

void X11Input::handle_event(const xcb_generic_event_t& event) {
    const std::uint8_t type = type_of(event);
    switch (type) {
    case XCB_MOTION_NOTIFY: listener_(motion_of(as<xcb_motion_notify_event_t>(event))); break;
    case XCB_ENTER_NOTIFY: listener_(motion_of(as<xcb_enter_notify_event_t>(event))); break;
    case XCB_LEAVE_NOTIFY: {
        // A drag continues outside the window, and another leave event follows when it ends.
        constexpr unsigned buttons = XCB_BUTTON_MASK_1 | XCB_BUTTON_MASK_2 | XCB_BUTTON_MASK_3;
        const auto leave = as<xcb_leave_notify_event_t>(event);
        if (leave.mode != XCB_NOTIFY_MODE_NORMAL || (leave.state & buttons) == 0) {
            listener_(PointerLeft{});
        }
        break;
    }
    case XCB_BUTTON_PRESS:
    case XCB_BUTTON_RELEASE:
        handle_button(as<xcb_button_press_event_t>(event), type == XCB_BUTTON_PRESS);
        break;
    case XCB_KEY_PRESS:
    case XCB_KEY_RELEASE:
        listener_(Key{as<xcb_key_press_event_t>(event).detail - xkb_keycode_offset, type == XCB_KEY_PRESS});
        break;
    case XCB_FOCUS_OUT: listener_(KeyboardLeft{}); break;
    default:
        if (type == xkb_event_) {
            handle_xkb(event);
        }
    }
}

void X11Input::handle_button(const xcb_button_press_event_t& event, bool pressed) const {
    // X numbers buttons from 1. Buttons 4 to 7 are the scroll wheel's four directions.
    constexpr std::array<std::uint32_t, 10> codes{0, BTN_LEFT, BTN_MIDDLE, BTN_RIGHT, 0,
                                                  0, 0,        0,          BTN_SIDE,  BTN_EXTRA};
    constexpr std::size_t first_of_wheel = 4;
    constexpr std::array<Point, 4> turns{{{0, -1}, {0, 1}, {-1, 0}, {1, 0}}};
    constexpr double pixels_per_notch = 15;
    const std::size_t number = event.detail;
    if (number < codes.size() && codes[number] != 0) {
        listener_(Button{codes[number], pressed});
    } else if (pressed && number - first_of_wheel < turns.size()) {
        const Point turn = turns[number - first_of_wheel];
        listener_(Scrolled{{pixels_per_notch * turn.x, pixels_per_notch * turn.y}, turn});
    }
}

void X11Input::handle_xkb(const xcb_generic_event_t& event) {
    // All XKB events have xkbType at the same offset.
    const auto state = as<xcb_xkb_state_notify_event_t>(event);
    if (state.xkbType == XCB_XKB_STATE_NOTIFY) {
        listener_(masks_of(state));
    } else {
        fetch_keymap();
    }
}

void X11Input::fetch_keymap() {
    const std::unique_ptr<xkb_context, decltype(&::xkb_context_unref)> context(
        ::xkb_context_new(XKB_CONTEXT_NO_DEFAULT_INCLUDES), ::xkb_context_unref);
    const std::int32_t device = ::xkb_x11_get_core_keyboard_device_id(connection_);
    const std::unique_ptr<xkb_keymap, decltype(&::xkb_keymap_unref)> keymap(
        context && device >= 0 ? ::xkb_x11_keymap_new_from_device(context.get(), connection_, device,
                                                                  XKB_KEYMAP_COMPILE_NO_FLAGS)
                               : nullptr,
        ::xkb_keymap_unref);
    const auto text =
        own_reply(keymap ? ::xkb_keymap_get_as_string(keymap.get(), XKB_KEYMAP_FORMAT_TEXT_V1) : nullptr);
    // Ignore an unchanged keymap. The server announces one whenever the user switches keyboards, and
    // NewKeymap releases all keys.
    if (!text || keymap_ == text.get()) {
        return;
    }
    keymap_ = text.get();
    listener_(NewKeymap{keymap_});
    if (const auto state = own_reply(
            ::xcb_xkb_get_state_reply(connection_, ::xcb_xkb_get_state(connection_, keyboard), nullptr))) {
        listener_(masks_of(*state));
    }
}

}  // namespace surface::compositor::window
