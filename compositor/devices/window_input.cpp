#include "compositor/devices/window_input.h"

#include <cmath>

#include "compositor/base/log.h"
#include "shared/overloaded.h"

namespace surface::compositor::window {

WindowInput::WindowInput(WindowBackend& backend, Input& input)
    : backend_(backend), input_(input), pointer_(input), keyboard_(input), touchscreen_(input) {
    backend.listen_to_user([this](const UserEvent& event) { take(event); });
}

void WindowInput::take(const UserEvent& event) {
    const Instant now = input_.now();
    const Overloaded cases{[&](PointerMoved moved) { pointer_.move_to(output_point_at(moved.place), now); },
                           [&](PointerLeft) { pointer_.release_all(); },
                           [&](Button button) { pointer_.button(button.code, button.pressed, now); },
                           [&](const Scrolled& by) { pointer_.scroll(by.pixels, by.notches, now); },
                           [&](const NewKeymap& keymap) { take_keymap(keymap.text); },
                           [&](ModifierMasks masks) { keyboard_.set_masks(masks); },
                           [&](Key key) { keyboard_.key(key.code, key.pressed, now); },
                           [&](KeyboardLeft) { keyboard_.release_all(); },
                           [&](const Touched& touch) { take_touch(touch); },
                           [&](TouchesCancelled) { touchscreen_.release_all(); }};
    std::visit(cases, event);
}

void WindowInput::take_keymap(const std::string& text) {
    const auto keymap = Keymap::from_text(text);
    if (!keymap) {
        log("the configured keymap takes the place of the desktop's: {}", keymap.error().message);
    }
    keyboard_.set_keymap(keymap.value_or(nullptr));
}

void WindowInput::take_touch(const Touched& touch) {
    if (touch.action == TouchEvent::Action::down) {
        touchscreen_.touch_down(touch.slot, output_point_at(touch.place), input_.now());
    } else if (touch.action == TouchEvent::Action::move) {
        touchscreen_.touch_move(touch.slot, output_point_at(touch.place), input_.now());
    } else {
        touchscreen_.touch_up(touch.slot, input_.now());
    }
}

/// Rounds to 1/256, the resolution of wl_fixed_t, so that whole pixels stay whole despite the division.
OutputPoint WindowInput::output_point_at(Point place) const {
    const Size size = backend_.size();
    OutputPoint location = input_.layout().on_panel(WindowBackend::connector_name,
                                                    {place.x / size.width, place.y / size.height});
    location.point = {std::round(location.point.x * 256) / 256, std::round(location.point.y * 256) / 256};
    return location;
}

}  // namespace surface::compositor::window
