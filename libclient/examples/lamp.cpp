// Blinks a warning lamp in a critical layer, and reports when the driver may not be seeing it.

#include <chrono>
#include <iostream>

#include <surface/client.h>

using namespace surface;
using namespace std::chrono_literals;

int main() try {
    auto session = Session::connect().value();
    auto lamp = session.create_layer({.name = "lamp", .kind = LayerKind::color, .size = {64, 64}}).value();
    const auto report = [](const CriticalEvent& event) {
        if (event.kind != CriticalEvent::Kind::uncovered) {
            std::cerr << "The lamp is covered or late: sound the chime.\n";
        }
    };
    session.on_critical(report).value();

    Transaction first;
    first.set_critical(lamp, true).set_z(lamp, 100).set_position(lamp, {24, 24}).set_corner_radius(lamp, 32);
    first.set_color(lamp, {255, 160, 0}).show(lamp).apply_and_wait().value();

    for (bool is_bright = false;; is_bright = !is_bright) {
        const Instant end = std::chrono::steady_clock::now() + 500ms;
        for (Instant now = end - 500ms; now < end; now = std::chrono::steady_clock::now()) {
            session.dispatch(end - now).value();
        }
        Transaction{}.set_color(lamp, is_bright ? Color{255, 160, 0} : Color{90, 56, 0}).apply().value();
    }
} catch (const Failure& failure) {
    std::cerr << "lamp: " << failure.what() << '\n';
    return 1;
}
