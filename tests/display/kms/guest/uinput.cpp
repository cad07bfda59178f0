#include "tests/display/kms/guest/uinput.h"

#include <fcntl.h>
#include <linux/uinput.h>
#include <unistd.h>

#include <array>
#include <numeric>
#include <ranges>

#include "shared/wait.h"
#include "tests/support/process.h"
#include "tests/support/test.h"

namespace surface::test {

Uinput::Capabilities Uinput::keyboard() {
    std::vector<int> keys(KEY_F10);
    std::iota(keys.begin(), keys.end(), KEY_ESC);
    return {.keys = keys, .lights = {LED_NUML, LED_CAPSL}};
}

Uinput::Capabilities Uinput::mouse() {
    return {.keys = {BTN_LEFT, BTN_RIGHT}, .relative = {REL_X, REL_Y, REL_WHEEL, REL_WHEEL_HI_RES}};
}

Uinput::Capabilities Uinput::panel() {
    return {.keys = {BTN_TOUCH},
            .absolute = {ABS_X, ABS_Y, ABS_MT_SLOT, ABS_MT_TRACKING_ID, ABS_MT_POSITION_X, ABS_MT_POSITION_Y},
            .traits = {INPUT_PROP_DIRECT}};
}

Uinput::Capabilities Uinput::touchpad() {
    return {.keys = {BTN_LEFT, BTN_TOUCH, BTN_TOOL_FINGER, BTN_TOOL_DOUBLETAP},
            .absolute = panel().absolute,
            .traits = {INPUT_PROP_POINTER, INPUT_PROP_BUTTONPAD}};
}

Uinput::Uinput(const std::string& name, const Capabilities& caps) {
    static const int loaded = run({"/usr/sbin/modprobe", "--all", "evdev", "uinput"}).status;
    REQUIRE(loaded == 0);
    fd_ = Fd(::open("/dev/uinput", O_RDWR | O_CLOEXEC));
    const auto declare = [this](int type, unsigned long request, const std::vector<int>& codes) {
        for (const int code : codes) {
            ::ioctl(fd_.get(), UI_SET_EVBIT, type);
            ::ioctl(fd_.get(), request, code);
        }
    };
    declare(EV_KEY, UI_SET_KEYBIT, caps.keys);
    declare(EV_REL, UI_SET_RELBIT, caps.relative);
    declare(EV_ABS, UI_SET_ABSBIT, caps.absolute);
    declare(EV_LED, UI_SET_LEDBIT, caps.lights);
    declare(EV_SYN, UI_SET_PROPBIT, caps.traits);
    for (const int axis : caps.absolute) {
        uinput_abs_setup range{static_cast<std::uint16_t>(axis),
                               {.maximum = axis == ABS_MT_SLOT ? 4 : far_edge, .resolution = 40}};
        ::ioctl(fd_.get(), UI_ABS_SETUP, &range);
    }
    uinput_setup setup{.id = {.bustype = BUS_USB}};
    name.copy(setup.name, sizeof setup.name - 1);
    REQUIRE(::ioctl(fd_.get(), UI_DEV_SETUP, &setup) == 0);
    REQUIRE(::ioctl(fd_.get(), UI_DEV_CREATE) == 0);
}

void Uinput::add(std::initializer_list<Event> events) {
    for (const auto& [type, code, value] : events) {
        unsent_.push_back({.type = type, .code = code, .value = value});
    }
}

void Uinput::report(std::initializer_list<Event> events) {
    add(events);
    add({{EV_SYN, SYN_REPORT}});
}

void Uinput::send(std::initializer_list<Event> events) {
    report(events);
    constexpr std::chrono::milliseconds between_reports(12);
    Duration time = (std::chrono::steady_clock::now() + between_reports).time_since_epoch();
    for (input_event& event : std::views::reverse(unsent_)) {
        time -= event.type == EV_SYN ? between_reports : Duration();
        const timespec stamp = timespec_of(time);
        event.input_event_sec = stamp.tv_sec;
        event.input_event_usec = stamp.tv_nsec / 1000;
    }
    REQUIRE(::write(fd_.get(), unsent_.data(), unsent_.size() * sizeof(input_event)) > 0);
    unsent_.clear();
}

void Uinput::place(int slot, Point fraction) {
    const auto on_axis = [](double part) { return static_cast<std::int32_t>(part * (far_edge + 1)); };
    add({{EV_ABS, ABS_MT_SLOT, slot},
         {EV_ABS, ABS_MT_TRACKING_ID, slot},
         {EV_ABS, ABS_MT_POSITION_X, on_axis(fraction.x)},
         {EV_ABS, ABS_MT_POSITION_Y, on_axis(fraction.y)}});
}

void Uinput::lift(int slot) {
    add({{EV_ABS, ABS_MT_SLOT, slot}, {EV_ABS, ABS_MT_TRACKING_ID, -1}});
}

bool Uinput::lights_up(std::uint16_t light) const {
    const Instant deadline = deadline_after(wait_timeout);
    input_event event{};
    while (poll_until(fd_.get(), POLLIN, deadline) && ::read(fd_.get(), &event, sizeof event) > 0) {
        if (event.type == EV_LED && event.code == light && event.value != 0) {
            return true;
        }
    }
    return false;
}

bool Uinput::is_grabbed() const {
    std::array<char, 64> name{};
    ::ioctl(fd_.get(), UI_GET_SYSNAME(name.size()), name.data());
    for (const auto& entry :
         std::filesystem::directory_iterator(std::string("/sys/class/input/") + name.data())) {
        if (const std::string node = entry.path().filename(); node.starts_with("event")) {
            const Fd file(::open(("/dev/input/" + node).c_str(), O_RDONLY | O_CLOEXEC));
            return ::ioctl(file.get(), EVIOCGRAB, 1) != 0 && errno == EBUSY;
        }
    }
    return false;
}

}  // namespace surface::test
