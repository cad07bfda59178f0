#include "compositor/devices/libinput_device.h"

#include <libinput.h>
#include <linux/input-event-codes.h>
#include <xkbcommon/xkbcommon.h>

#include <array>

namespace surface::compositor {
namespace {

/// libinput uses CLOCK_MONOTONIC, as the daemon does.
Instant instant_of(std::uint64_t microseconds) {
    return Instant(std::chrono::microseconds(microseconds));
}

Point on_both_axes(libinput_event_pointer* event,
                   double (*value_of)(libinput_event_pointer*, libinput_pointer_axis)) {
    const auto along = [&](libinput_pointer_axis axis) {
        return ::libinput_event_pointer_has_axis(event, axis) != 0 ? value_of(event, axis) : 0;
    };
    return {along(LIBINPUT_POINTER_AXIS_SCROLL_HORIZONTAL), along(LIBINPUT_POINTER_AXIS_SCROLL_VERTICAL)};
}

}  // namespace

LibinputDevice::LibinputDevice(libinput_device* device, Input& input, std::string display)
    : device_(::libinput_device_ref(device)), input_(input), display_(std::move(display)), source_(input) {
    ::libinput_device_set_user_data(device_, this);
    if (::libinput_device_config_tap_get_finger_count(device_) > 0) {
        ::libinput_device_config_tap_set_enabled(device_, LIBINPUT_CONFIG_TAP_ENABLED);
    }
    show_locks();
}

LibinputDevice::~LibinputDevice() {
    ::libinput_device_set_user_data(device_, nullptr);
    ::libinput_path_remove_device(device_);
    ::libinput_device_unref(device_);
}

std::string LibinputDevice::describe_capabilities() const {
    static constexpr std::array<std::pair<libinput_device_capability, const char*>, 4> names{
        {{LIBINPUT_DEVICE_CAP_KEYBOARD, "keys"},
         {LIBINPUT_DEVICE_CAP_POINTER, "pointer"},
         {LIBINPUT_DEVICE_CAP_TOUCH, "touch"},
         {LIBINPUT_DEVICE_CAP_TABLET_TOOL, "pen"}}};
    std::string text;
    for (const auto& [capability, name] : names) {
        if (::libinput_device_has_capability(device_, capability) != 0) {
            text.append(text.empty() ? "" : ", ").append(name);
        }
    }
    return text.empty() ? "nothing of use" : text;
}

void LibinputDevice::show_locks() {
    const Keyboard& keyboard = *input_.keyboard();
    const auto light = [&](const char* modifier, libinput_led led) -> unsigned {
        const xkb_mod_index_t index = ::xkb_keymap_mod_get_index(keyboard.keymap()->get(), modifier);
        return index != XKB_MOD_INVALID && ((keyboard.masks().locked >> index) & 1U) != 0 ? led : 0;
    };
    const unsigned lights =
        light(XKB_MOD_NAME_CAPS, LIBINPUT_LED_CAPS_LOCK) | light(XKB_MOD_NAME_NUM, LIBINPUT_LED_NUM_LOCK);
    if (std::exchange(lights_, lights) != lights) {
        ::libinput_device_led_update(device_, static_cast<libinput_led>(lights));
    }
}

void LibinputDevice::deliver(libinput_event* event) {
    if (void* self = ::libinput_device_get_user_data(::libinput_event_get_device(event))) {
        static_cast<LibinputDevice*>(self)->take(event);
    }
}

void LibinputDevice::take(libinput_event* event) {
    switch (::libinput_event_get_type(event)) {
    case LIBINPUT_EVENT_KEYBOARD_KEY: {
        libinput_event_keyboard* key = ::libinput_event_get_keyboard_event(event);
        source_.key(::libinput_event_keyboard_get_key(key),
                    ::libinput_event_keyboard_get_key_state(key) == LIBINPUT_KEY_STATE_PRESSED,
                    instant_of(::libinput_event_keyboard_get_time_usec(key)));
        break;
    }
    case LIBINPUT_EVENT_POINTER_MOTION:
    case LIBINPUT_EVENT_POINTER_MOTION_ABSOLUTE:
    case LIBINPUT_EVENT_POINTER_BUTTON:
    case LIBINPUT_EVENT_POINTER_SCROLL_WHEEL:
    case LIBINPUT_EVENT_POINTER_SCROLL_FINGER:
    case LIBINPUT_EVENT_POINTER_SCROLL_CONTINUOUS: take_pointer(event); break;
    case LIBINPUT_EVENT_TOUCH_DOWN:
    case LIBINPUT_EVENT_TOUCH_MOTION:
    case LIBINPUT_EVENT_TOUCH_UP:
    case LIBINPUT_EVENT_TOUCH_CANCEL: take_touch(event); break;
    case LIBINPUT_EVENT_TABLET_TOOL_AXIS:
    case LIBINPUT_EVENT_TABLET_TOOL_TIP: take_pen(event); break;
    default: break;
    }
}

void LibinputDevice::take_pointer(libinput_event* event) {
    const libinput_event_type type = ::libinput_event_get_type(event);
    libinput_event_pointer* pointer = ::libinput_event_get_pointer_event(event);
    const Instant time = instant_of(::libinput_event_pointer_get_time_usec(pointer));
    if (type == LIBINPUT_EVENT_POINTER_MOTION) {
        source_.move_by({::libinput_event_pointer_get_dx(pointer), ::libinput_event_pointer_get_dy(pointer)},
                        time);
    } else if (type == LIBINPUT_EVENT_POINTER_MOTION_ABSOLUTE) {
        source_.move_to(output_point_at(::libinput_event_pointer_get_absolute_x_transformed(pointer, 1),
                                        ::libinput_event_pointer_get_absolute_y_transformed(pointer, 1)),
                        time);
    } else if (type == LIBINPUT_EVENT_POINTER_BUTTON) {
        source_.button(::libinput_event_pointer_get_button(pointer),
                       ::libinput_event_pointer_get_button_state(pointer) == LIBINPUT_BUTTON_STATE_PRESSED,
                       time);
    } else {
        constexpr double per_notch = 120;
        const Point turn = type == LIBINPUT_EVENT_POINTER_SCROLL_WHEEL
                               ? on_both_axes(pointer, ::libinput_event_pointer_get_scroll_value_v120)
                               : Point{};
        source_.scroll(on_both_axes(pointer, ::libinput_event_pointer_get_scroll_value),
                       {turn.x / per_notch, turn.y / per_notch}, time);
    }
}

void LibinputDevice::take_touch(libinput_event* event) {
    const libinput_event_type type = ::libinput_event_get_type(event);
    libinput_event_touch* touch = ::libinput_event_get_touch_event(event);
    const Instant time = instant_of(::libinput_event_touch_get_time_usec(touch));
    const std::int32_t slot = ::libinput_event_touch_get_slot(touch);
    const auto location = [&] {
        return output_point_at(::libinput_event_touch_get_x_transformed(touch, 1),
                               ::libinput_event_touch_get_y_transformed(touch, 1));
    };
    if (type == LIBINPUT_EVENT_TOUCH_DOWN) {
        source_.touch_down(slot, location(), time);
    } else if (type == LIBINPUT_EVENT_TOUCH_MOTION) {
        source_.touch_move(slot, location(), time);
    } else if (type == LIBINPUT_EVENT_TOUCH_UP) {
        source_.touch_up(slot, time);
    } else {
        source_.touch_cancel(slot, time);
    }
}

/// A pen moves the pointer, and its tip is the left button.
void LibinputDevice::take_pen(libinput_event* event) {
    libinput_event_tablet_tool* pen = ::libinput_event_get_tablet_tool_event(event);
    const Instant time = instant_of(::libinput_event_tablet_tool_get_time_usec(pen));
    source_.move_to(output_point_at(::libinput_event_tablet_tool_get_x_transformed(pen, 1),
                                    ::libinput_event_tablet_tool_get_y_transformed(pen, 1)),
                    time);
    if (::libinput_event_get_type(event) == LIBINPUT_EVENT_TABLET_TOOL_TIP) {
        source_.button(
            BTN_LEFT, ::libinput_event_tablet_tool_get_tip_state(pen) == LIBINPUT_TABLET_TOOL_TIP_DOWN, time);
    }
}

}  // namespace surface::compositor
