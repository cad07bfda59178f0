#pragma once

#include <linux/input.h>

#include <initializer_list>
#include <string>
#include <vector>

#include <surface/fd.h>
#include <surface/geometry.h>

namespace surface::test {

/// A uinput device that the test controls. The destructor unplugs it.
class Uinput {
public:
    /// Absolute axes run from 0 to this value, over about 10 cm.
    static constexpr int far_edge = 4095;

    struct Event {
        std::uint16_t type = 0;
        std::uint16_t code = 0;
        std::int32_t value = 0;
    };
    struct Capabilities {
        std::vector<int> keys{};
        std::vector<int> relative{};
        std::vector<int> absolute{};
        std::vector<int> lights{};
        std::vector<int> traits{};
    };

    static Capabilities keyboard();
    static Capabilities mouse();
    static Capabilities panel();
    static Capabilities touchpad();

    Uinput(const std::string& name, const Capabilities& caps);

    /// Adds a finger to the next report. `fraction` is its position, from 0 to 1 on each axis.
    void place(int slot, Point fraction);
    void lift(int slot);
    /// Ends a report, and keeps it for the next send().
    void report(std::initializer_list<Event> events);
    /// Ends a report, and sends all pending reports. Their timestamps are 12 ms apart however slow the guest
    /// is, because libinput recognises taps and gestures by their timing.
    void send(std::initializer_list<Event> events);
    void key(std::uint16_t code, bool pressed) { send({{EV_KEY, code, pressed ? 1 : 0}}); }
    /// Waits for the LED to be switched on. Returns false after a timeout.
    [[nodiscard]] bool lights_up(std::uint16_t light) const;
    /// Whether some program has grabbed the device.
    [[nodiscard]] bool is_grabbed() const;

private:
    void add(std::initializer_list<Event> events);

    Fd fd_;
    std::vector<input_event> unsent_;
};

}  // namespace surface::test
