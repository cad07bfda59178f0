#include "compositor/devices/libinput_device.h"

#include <libinput.h>
#include <linux/input-event-codes.h>
#include <xkbcommon/xkbcommon.h>

#include <algorithm>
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

PenTool describe_tool(libinput_device* device, libinput_tablet_tool* tool) {
    // The types follow each other in the same order as the kernel's codes do, except that libinput has no
    // finger.
    const auto index =
        static_cast<std::uint32_t>(::libinput_tablet_tool_get_type(tool) - LIBINPUT_TABLET_TOOL_TYPE_PEN);
    const std::uint32_t code =
        BTN_TOOL_PEN + index < BTN_TOOL_FINGER ? BTN_TOOL_PEN + index : BTN_TOOL_PEN + index + 1;
    return {::libinput_device_get_name(device),
            std::min<std::uint32_t>(code, BTN_TOOL_LENS),
            ::libinput_tablet_tool_get_serial(tool),
            ::libinput_tablet_tool_has_pressure(tool) != 0,
            ::libinput_tablet_tool_has_distance(tool) != 0,
            ::libinput_tablet_tool_has_tilt(tool) != 0};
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
    source_.release_all();
    if (::libinput_device_has_capability(device_, LIBINPUT_DEVICE_CAP_TABLET_TOOL) != 0) {
        input_.tablet_removed.emit(::libinput_device_get_name(device_));
    }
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
    using enum Gesture::Kind;
    using enum Gesture::Phase;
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
    case LIBINPUT_EVENT_POINTER_BUTTON: take_pointer(event); break;
    case LIBINPUT_EVENT_POINTER_SCROLL_WHEEL:
    case LIBINPUT_EVENT_POINTER_SCROLL_FINGER:
    case LIBINPUT_EVENT_POINTER_SCROLL_CONTINUOUS: take_scroll(event); break;
    case LIBINPUT_EVENT_GESTURE_SWIPE_BEGIN: take_gesture(event, swipe, begin); break;
    case LIBINPUT_EVENT_GESTURE_SWIPE_UPDATE: take_gesture(event, swipe, update); break;
    case LIBINPUT_EVENT_GESTURE_SWIPE_END: take_gesture(event, swipe, end); break;
    case LIBINPUT_EVENT_GESTURE_PINCH_BEGIN: take_gesture(event, pinch, begin); break;
    case LIBINPUT_EVENT_GESTURE_PINCH_UPDATE: take_gesture(event, pinch, update); break;
    case LIBINPUT_EVENT_GESTURE_PINCH_END: take_gesture(event, pinch, end); break;
    case LIBINPUT_EVENT_GESTURE_HOLD_BEGIN: take_gesture(event, hold, begin); break;
    case LIBINPUT_EVENT_GESTURE_HOLD_END: take_gesture(event, hold, end); break;
    case LIBINPUT_EVENT_TOUCH_DOWN:
    case LIBINPUT_EVENT_TOUCH_MOTION:
    case LIBINPUT_EVENT_TOUCH_UP:
    case LIBINPUT_EVENT_TOUCH_CANCEL:
    case LIBINPUT_EVENT_TOUCH_FRAME: take_touch(event); break;
    case LIBINPUT_EVENT_TABLET_TOOL_AXIS:
    case LIBINPUT_EVENT_TABLET_TOOL_PROXIMITY:
    case LIBINPUT_EVENT_TABLET_TOOL_TIP:
    case LIBINPUT_EVENT_TABLET_TOOL_BUTTON: take_pen(event); break;
    default: break;
    }
}

void LibinputDevice::take_pointer(libinput_event* event) {
    const libinput_event_type type = ::libinput_event_get_type(event);
    libinput_event_pointer* pointer = ::libinput_event_get_pointer_event(event);
    const Instant time = instant_of(::libinput_event_pointer_get_time_usec(pointer));
    if (type == LIBINPUT_EVENT_POINTER_MOTION) {
        source_.move_by(RelativeMotion{{::libinput_event_pointer_get_dx(pointer),
                                        ::libinput_event_pointer_get_dy(pointer)},
                                       {::libinput_event_pointer_get_dx_unaccelerated(pointer),
                                        ::libinput_event_pointer_get_dy_unaccelerated(pointer)}},
                        time);
    } else if (type == LIBINPUT_EVENT_POINTER_MOTION_ABSOLUTE) {
        source_.move_to(output_point_at(::libinput_event_pointer_get_absolute_x_transformed(pointer, 1),
                                        ::libinput_event_pointer_get_absolute_y_transformed(pointer, 1)),
                        time);
    } else {
        source_.button(::libinput_event_pointer_get_button(pointer),
                       ::libinput_event_pointer_get_button_state(pointer) == LIBINPUT_BUTTON_STATE_PRESSED,
                       time);
    }
}

void LibinputDevice::take_scroll(libinput_event* event) {
    const libinput_event_type type = ::libinput_event_get_type(event);
    libinput_event_pointer* pointer = ::libinput_event_get_pointer_event(event);
    Scroll scroll{on_both_axes(pointer, ::libinput_event_pointer_get_scroll_value)};
    if (type == LIBINPUT_EVENT_POINTER_SCROLL_WHEEL) {
        constexpr double per_notch = 120;
        const Point turn = on_both_axes(pointer, ::libinput_event_pointer_get_scroll_value_v120);
        scroll.notches = {turn.x / per_notch, turn.y / per_notch};
    } else {
        scroll.source =
            type == LIBINPUT_EVENT_POINTER_SCROLL_FINGER ? ScrollSource::finger : ScrollSource::continuous;
        scroll.stops_x = scroll.pixels.x == 0 && ::libinput_event_pointer_has_axis(
                                                     pointer, LIBINPUT_POINTER_AXIS_SCROLL_HORIZONTAL) != 0;
        scroll.stops_y = scroll.pixels.y == 0 && ::libinput_event_pointer_has_axis(
                                                     pointer, LIBINPUT_POINTER_AXIS_SCROLL_VERTICAL) != 0;
    }
    source_.scroll(scroll, instant_of(::libinput_event_pointer_get_time_usec(pointer)));
}

void LibinputDevice::take_gesture(libinput_event* event, Gesture::Kind kind, Gesture::Phase phase) {
    libinput_event_gesture* from = ::libinput_event_get_gesture_event(event);
    Gesture gesture{kind, phase, static_cast<std::uint32_t>(::libinput_event_gesture_get_finger_count(from))};
    if (phase == Gesture::Phase::end && ::libinput_event_gesture_get_cancelled(from) != 0) {
        gesture.phase = Gesture::Phase::cancel;
    } else if (phase == Gesture::Phase::update) {
        gesture.delta = {::libinput_event_gesture_get_dx(from), ::libinput_event_gesture_get_dy(from)};
        if (kind == Gesture::Kind::pinch) {
            gesture.scale = ::libinput_event_gesture_get_scale(from);
            gesture.rotation = ::libinput_event_gesture_get_angle_delta(from);
        }
    }
    source_.gesture(gesture, instant_of(::libinput_event_gesture_get_time_usec(from)));
}

void LibinputDevice::take_touch(libinput_event* event) {
    const libinput_event_type type = ::libinput_event_get_type(event);
    libinput_event_touch* touch = ::libinput_event_get_touch_event(event);
    const Instant time = instant_of(::libinput_event_touch_get_time_usec(touch));
    if (type == LIBINPUT_EVENT_TOUCH_FRAME) {
        return source_.end_touch_frame(time);
    }
    source_.begin_touch_frame();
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

void LibinputDevice::take_pen(libinput_event* event) {
    libinput_event_tablet_tool* pen = ::libinput_event_get_tablet_tool_event(event);
    const Instant time = instant_of(::libinput_event_tablet_tool_get_time_usec(pen));
    if (::libinput_event_tablet_tool_get_proximity_state(pen) == LIBINPUT_TABLET_TOOL_PROXIMITY_STATE_OUT) {
        pen_buttons_.clear();
        return source_.remove_pen(time);
    }
    if (::libinput_event_get_type(event) == LIBINPUT_EVENT_TABLET_TOOL_BUTTON) {
        const std::uint32_t button = ::libinput_event_tablet_tool_get_button(pen);
        if (::libinput_event_tablet_tool_get_button_state(pen) == LIBINPUT_BUTTON_STATE_PRESSED) {
            pen_buttons_.insert(button);
        } else {
            pen_buttons_.erase(button);
        }
    }
    source_.move_pen(
        output_point_at(::libinput_event_tablet_tool_get_x_transformed(pen, 1),
                        ::libinput_event_tablet_tool_get_y_transformed(pen, 1)),
        {describe_tool(device_, ::libinput_event_tablet_tool_get_tool(pen)),
         ::libinput_event_tablet_tool_get_tip_state(pen) == LIBINPUT_TABLET_TOOL_TIP_DOWN,
         pen_buttons_,
         ::libinput_event_tablet_tool_get_pressure(pen),
         ::libinput_event_tablet_tool_get_distance(pen),
         {::libinput_event_tablet_tool_get_tilt_x(pen), ::libinput_event_tablet_tool_get_tilt_y(pen)}},
        time);
}

}  // namespace surface::compositor
