#include "tests/wayland/rig.h"

#include <linux/input-event-codes.h>
#include <sys/socket.h>

#include "compositor/core/compositor.h"
#include "compositor/daemon/config.h"
#include "compositor/daemon/daemon.h"
#include "compositor/input/device.h"
#include "compositor/wayland/server.h"
#include "shared/allocator.h"
#include "shared/copy_pixels.h"

namespace surface::test {

namespace {

/// A display whose rule has no mode gets that size.
compositor::DisplaySettings displays_in(const std::string& config, Size size) {
    compositor::DisplaySettings displays = compositor::parse_config("test.toml", config).value().displays;
    displays.rules.emplace_back();
    for (compositor::DisplayRule& rule : displays.rules) {
        rule.mode = compositor::ModeRequest{rule.mode ? rule.mode->size : size, 50};
    }
    return displays;
}

}  // namespace

struct WaylandRig::Device {
    compositor::Input& input;
    compositor::InputDevice device{input};
};

WaylandRig::WaylandRig(const std::string& config, Size display)
    : WaylandRig(StagedDaemon::Setup{.displays = displays_in(config, display), .config = config}) {}

WaylandRig::WaylandRig(const StagedDaemon::Setup& setup)
    : daemon(setup), device_(new Device{daemon.parts().input()}) {}

WaylandRig::~WaylandRig() {
    daemon.on_its_thread([this] { device_.reset(); });
}

Fd WaylandRig::socket() const {
    std::array<int, 2> ends{};
    REQUIRE(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0);
    daemon.on_its_thread([&] { daemon.parts().wayland().adopt(Fd(ends[0])).value(); });
    return Fd(ends[1]);
}

std::uint32_t WaylandRig::pixel(int x, int y) {
    refresh();
    return daemon.pixel(x, y);
}

Rect WaylandRig::area_of(std::uint32_t rgb) {
    refresh();
    return daemon.area_of(rgb);
}

LayerInfo WaylandRig::layer(const std::string& name) {
    const std::vector<LayerInfo> layers = session.layers().value();
    const auto found = std::ranges::find(layers, name, &LayerInfo::name);
    INFO(name);
    REQUIRE(found != layers.end());
    return *found;
}

BufferRef WaylandRig::screen(const std::string& display) {
    refresh(2);
    BufferRef copy;
    daemon.on_its_thread([&] {
        const BufferRef picture = daemon.core().outputs().find(display)->display()->picture();
        copy = MemfdAllocator().allocate(picture->spec(), 0).value();
        copy_pixels(*picture, *copy, rect_of(copy->size())).value();
    });
    return copy;
}

void WaylandRig::reconfigure(const std::string& config) const {
    compositor::Config parsed = compositor::parse_config("test.toml", config).value();
    parsed.displays = displays_in(config, {64, 64});
    daemon.on_its_thread([&] { daemon.parts().reconfigure(parsed).value(); });
}

void WaylandRig::with_device(const std::function<void(compositor::InputDevice&, Instant)>& action) {
    daemon.on_its_thread([&] { action(device_->device, device_->input.now()); });
}

void WaylandRig::move(Point to) {
    daemon.on_its_thread(
        [&] { device_->device.move_to(device_->input.layout().nearest(to), device_->input.now()); });
}

void WaylandRig::button(bool pressed) {
    daemon.on_its_thread([&] { device_->device.button(BTN_LEFT, pressed, device_->input.now()); });
}

void WaylandRig::click(Point at) {
    move(at);
    button(true);
    button(false);
}

void WaylandRig::touch(Point at, int slot) {
    daemon.on_its_thread(
        [&] { device_->device.touch_down(slot, device_->input.layout().nearest(at), device_->input.now()); });
}

void WaylandRig::lift(int slot) {
    daemon.on_its_thread([&] { device_->device.touch_up(slot, device_->input.now()); });
}

void WaylandRig::key(std::uint32_t code, bool pressed) {
    daemon.on_its_thread([&] { device_->device.key(code, pressed, device_->input.now()); });
}

}  // namespace surface::test
