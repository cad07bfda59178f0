#include "compositor/display/window/wayland_seat.h"

#include <unistd.h>

#include <algorithm>

namespace surface::compositor::window {
namespace {

using std::int32_t;
using std::uint32_t;

Point to_point(wl_fixed_t x, wl_fixed_t y) {
    return {::wl_fixed_to_double(x), ::wl_fixed_to_double(y)};
}

double& along(uint32_t axis, Point& point) {
    return axis == WL_POINTER_AXIS_HORIZONTAL_SCROLL ? point.x : point.y;
}

std::string read_keymap(const Fd& file, uint32_t size) {
    constexpr uint32_t longest = 4U << 20U;
    std::string text(std::min(size, longest), '\0');
    text.resize(std::max<ssize_t>(::pread(file.get(), text.data(), text.size(), 0), 0));
    return text;
}

}  // namespace

WaylandSeat::WaylandSeat(Proxy<wl_seat> seat, std::function<void(UserEvent)> listener)
    : listener_(std::move(listener)), seat_(std::move(seat)) {
    static constexpr wl_seat_listener events{
        .capabilities = [](void* self, wl_seat*,
                           uint32_t all) { static_cast<WaylandSeat*>(self)->update_devices(all); },
        .name = ignore};
    ::wl_seat_add_listener(seat_.get(), &events, this);
}

void WaylandSeat::send_event(void* self, UserEvent event) {
    static_cast<WaylandSeat*>(self)->listener_(std::move(event));
}

Scrolled& WaylandSeat::scroll_of(void* self) {
    auto& scroll = static_cast<WaylandSeat*>(self)->scroll_;
    return scroll ? *scroll : scroll.emplace();
}

void WaylandSeat::update_devices(uint32_t capabilities) {
    const auto update_device = [&](uint32_t capability, auto& device, void (WaylandSeat::*add)(),
                                   UserEvent gone) {
        const bool is_there = (capabilities & capability) != 0;
        if (is_there && !device) {
            (this->*add)();
        } else if (!is_there && std::exchange(device, nullptr)) {
            listener_(std::move(gone));
        }
    };
    update_device(WL_SEAT_CAPABILITY_POINTER, pointer_, &WaylandSeat::add_pointer, PointerLeft{});
    update_device(WL_SEAT_CAPABILITY_KEYBOARD, keyboard_, &WaylandSeat::add_keyboard, KeyboardLeft{});
    update_device(WL_SEAT_CAPABILITY_TOUCH, touch_, &WaylandSeat::add_touch, TouchesCancelled{});
}

void WaylandSeat::add_pointer() {
    static constexpr wl_pointer_listener events{
        .enter =
            [](void* self, wl_pointer* pointer, uint32_t serial, wl_surface*, wl_fixed_t x, wl_fixed_t y) {
                ::wl_pointer_set_cursor(pointer, serial, nullptr, 0, 0);
                send_event(self, PointerMoved{to_point(x, y)});
            },
        .leave = [](void* self, auto...) { send_event(self, PointerLeft{}); },
        .motion = [](void* self, wl_pointer*, uint32_t, wl_fixed_t x,
                     wl_fixed_t y) { send_event(self, PointerMoved{to_point(x, y)}); },
        .button =
            [](void* self, wl_pointer*, uint32_t, uint32_t, uint32_t button, uint32_t state) {
                send_event(self, Button{button, state == WL_POINTER_BUTTON_STATE_PRESSED});
            },
        .axis = [](void* self, wl_pointer*, uint32_t, uint32_t axis,
                   wl_fixed_t value) { along(axis, scroll_of(self).pixels) += ::wl_fixed_to_double(value); },
        .frame =
            [](void* self, wl_pointer*) {
                if (const auto scroll =
                        std::exchange(static_cast<WaylandSeat*>(self)->scroll_, std::nullopt)) {
                    send_event(self, *scroll);
                }
            },
        .axis_source = ignore,
        .axis_stop = [](void* self, auto...) { scroll_of(self); },
        .axis_discrete = [](void* self, wl_pointer*, uint32_t axis,
                            int32_t notches) { along(axis, scroll_of(self).notches) += notches; }};
    pointer_ = {::wl_seat_get_pointer(seat_.get()), ::wl_pointer_release};
    ::wl_pointer_add_listener(pointer_.get(), &events, this);
}

void WaylandSeat::add_keyboard() {
    static constexpr wl_keyboard_listener events{
        .keymap =
            [](void* self, wl_keyboard*, uint32_t format, int32_t fd, uint32_t size) {
                const Fd file(fd);
                if (format == WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1) {
                    send_event(self, NewKeymap{read_keymap(file, size)});
                }
            },
        // Keys that are already down when the focus enters were meant for the desktop.
        .enter = ignore,
        .leave = [](void* self, auto...) { send_event(self, KeyboardLeft{}); },
        .key = [](void* self, wl_keyboard*, uint32_t, uint32_t, uint32_t key,
                  uint32_t state) { send_event(self, Key{key, state == WL_KEYBOARD_KEY_STATE_PRESSED}); },
        .modifiers =
            [](void* self, wl_keyboard*, uint32_t, uint32_t depressed, uint32_t latched, uint32_t locked,
               uint32_t group) { send_event(self, ModifierMasks{depressed, latched, locked, group}); },
        .repeat_info = ignore};
    keyboard_ = {::wl_seat_get_keyboard(seat_.get()), ::wl_keyboard_release};
    ::wl_keyboard_add_listener(keyboard_.get(), &events, this);
}

void WaylandSeat::add_touch() {
    using enum TouchEvent::Action;
    static constexpr wl_touch_listener events{
        .down = [](void* self, wl_touch*, uint32_t, uint32_t, wl_surface*, int32_t slot, wl_fixed_t x,
                   wl_fixed_t y) { send_event(self, Touched{down, slot, to_point(x, y)}); },
        .up = [](void* self, wl_touch*, uint32_t, uint32_t,
                 int32_t slot) { send_event(self, Touched{up, slot}); },
        .motion = [](void* self, wl_touch*, uint32_t, int32_t slot, wl_fixed_t x,
                     wl_fixed_t y) { send_event(self, Touched{move, slot, to_point(x, y)}); },
        .frame = ignore,
        .cancel = [](void* self, wl_touch*) { send_event(self, TouchesCancelled{}); }};
    touch_ = {::wl_seat_get_touch(seat_.get()), ::wl_touch_release};
    ::wl_touch_add_listener(touch_.get(), &events, this);
}

}  // namespace surface::compositor::window
