#include "tests/native/input_log.h"

#include <fmt/format.h>
#include <poll.h>

#include <algorithm>

#include "compositor/daemon/daemon.h"
#include "shared/overloaded.h"
#include "shared/wait.h"
#include "tests/native/drawing.h"
#include "tests/support/process.h"

namespace surface::test {
namespace {

std::string to_text(Point point) {
    return fmt::format("{:.4g},{:.4g}", point.x, point.y);
}

std::string to_text(const InputEvent& input) {
    const Overloaded event_text{
        [](const PointerEvent& event) {
            constexpr std::array names{"enter", "leave", "move", "press", "release", "scroll"};
            std::string line = names.at(static_cast<std::size_t>(event.action));
            line += event.button != 0 ? fmt::format(" {:#x}", event.button) : "";
            line += event.action == PointerEvent::Action::scroll ? " " + to_text(event.notches) : "";
            return event.action == PointerEvent::Action::leave ? line
                                                               : line + " at " + to_text(event.position);
        },
        [](const TouchEvent& event) {
            constexpr std::array names{"down", "move", "up", "cancel"};
            return fmt::format("{} {} at {}", names.at(static_cast<std::size_t>(event.action)), event.finger,
                               to_text(event.position));
        },
        [](const KeyEvent& event) {
            constexpr std::array signs{'+', '=', '-'};
            return fmt::format("key {}{}{}{}", signs.at(static_cast<std::size_t>(event.action)), event.key,
                               event.text.empty() ? "" : " ", event.text);
        },
        [](const FocusEvent& event) { return std::string(event.focused ? "focus" : "blur"); },
    };
    return std::visit(event_text, input);
}

}  // namespace

SurfaceControl InputLog::add(const std::string& name, Rect area, bool focusable) {
    SurfaceControl layer = color_layer(session, area, blue, name);
    listen(layer, name);
    Transaction{}
        .set_input_region(layer, {rect_of(area.size())})
        .set_focusable(layer, focusable)
        .apply()
        .value();
    session.sync().value();
    return layer;
}

void InputLog::listen(const SurfaceControl& layer, const std::string& name) {
    const auto note = [this, name](const InputEvent& event) {
        lines_.push_back(name + " " + to_text(event));
        events.push_back(event);
    };
    layer.on_input(note).value();
}

Lines InputLog::take() {
    events.clear();
    session.sync().value();
    for (pollfd ready{session.fd(), POLLIN}; ::poll(&ready, 1, 0) > 0;) {
        session.dispatch().value();
    }
    return std::exchange(lines_, {});
}

Lines InputLog::await(std::string_view start) {
    events.clear();
    const Instant deadline = deadline_after(wait_timeout);
    while (
        std::ranges::none_of(lines_, [start](const std::string& line) { return line.starts_with(start); })) {
        if (!poll_until(session.fd(), POLLIN, deadline)) {
            throw std::runtime_error(fmt::format("no \"{}\" came, but: {}", start, fmt::join(lines_, "; ")));
        }
        session.dispatch().value();
    }
    return std::exchange(lines_, {});
}

std::string InputLog::take_text() {
    take();
    std::string text;
    for (const InputEvent& event : events) {
        const auto* key = std::get_if<KeyEvent>(&event);
        text += key != nullptr ? key->text : "";
    }
    return text;
}

StagedDevice::StagedDevice(const StagedDaemon& daemon) : daemon_(daemon) {
    daemon.on_its_thread(
        [&] { device_ = std::make_unique<compositor::InputDevice>(daemon.parts().input()); });
}

StagedDevice::~StagedDevice() {
    daemon_.on_its_thread([this] { device_.reset(); });
}

void StagedDevice::run(const Action& action) const {
    const compositor::Input& input = daemon_.parts().input();
    daemon_.on_its_thread([&] { action(*device_, input.layout(), input.now()); });
}

void tap(const Injector& injector, Point at) {
    injector.touch(0, at).value();
    injector.lift(0).value();
}

}  // namespace surface::test
