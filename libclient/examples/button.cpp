// A button that counts taps, clicks and presses of Return. Escape quits.

#include <linux/input-event-codes.h>

#include <iostream>

#include <surface/client.h>

using namespace surface;

int main() try {
    auto session = Session::connect().value();
    auto button =
        session.create_layer({.name = "button", .kind = LayerKind::color, .size = {200, 80}}).value();
    int presses = 0;
    bool is_running = true;
    const auto press = [&] { std::cout << "pressed " << ++presses << '\n' << std::flush; };

    const auto on_input = [&](const InputEvent& event) {
        if (const auto* touch = std::get_if<TouchEvent>(&event)) {
            if (touch->action == TouchEvent::Action::up) {
                press();
            }
        } else if (const auto* pointer = std::get_if<PointerEvent>(&event)) {
            if (pointer->action == PointerEvent::Action::release && pointer->button == BTN_LEFT) {
                press();
            }
        } else if (const auto* key = std::get_if<KeyEvent>(&event)) {
            if (key->action == KeyEvent::Action::press && key->key == KEY_ENTER) {
                press();
            }
            is_running = is_running && key->key != KEY_ESC;
        }
    };
    button.on_input(on_input).value();
    Transaction{}
        .set_color(button, {0x20, 0x40, 0x80})
        .set_corner_radius(button, 24)
        .set_input_region(button, {{0, 0, 200, 80}})
        .set_focusable(button, true)
        .show(button)
        .apply_and_wait()
        .value();

    std::cout << "shown\n" << std::flush;
    while (is_running) {
        session.dispatch(forever).value();
    }
} catch (const Failure& failure) {
    std::cerr << "button: " << failure.what() << '\n';
    return 1;
}
