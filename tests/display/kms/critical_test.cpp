// Critical elements get planes first.

#include "compositor/base/virtual_clock.h"
#include "compositor/plan/planner.h"
#include "compositor/scene/flatten.h"
#include "tests/display/kms/rig.h"

namespace surface::test {
namespace {

/// Over a colour: twelve large videos, and above them two small pictures.
compositor::Snapshot videos_and_lamps() {
    using namespace compositor;
    Scene scene;
    const auto add = [&scene](Rect area, std::optional<Format> format) {
        const LayerId id =
            scene.create({.name = "layer", .kind = format ? LayerKind::buffer : LayerKind::color}, {});
        LayerChange change;
        change.set(&LayerProperties::hidden, false)
            .set(&LayerProperties::position, Point{area.x, area.y})
            .set(&LayerProperties::size, area.size());
        if (format) {
            scene.set_content(
                id, {.buffer = fake::make_dma_buf({area.size(), *format}), .crop = rect_of(area.size())});
        } else {
            change.set(&LayerProperties::color, color_of(blue));
        }
        scene.apply({.changes = {{id, change}}}).value();
    };
    add(whole_screen, std::nullopt);
    for (int i = 0; i < 12; ++i) {
        add({16 * (i % 6), 16 * (i / 6), 16, 16}, Format::nv12);
    }
    add({0, 48, 8, 8}, Format::xrgb8888);
    add({16, 48, 8, 8}, Format::xrgb8888);
    return flatten(scene, {.pixel_size = whole_screen.size()});
}

TEST_CASE("elements that become critical take planes from others at once, whatever their ids") {
    using namespace compositor;
    const auto loop = EventLoop::create().value();
    VirtualClock clock(Instant(std::chrono::seconds(1)));
    fake::Device device(fake::raspberry_pi(), clock);
    device.kernel.plug(0, small_monitor());
    const auto backend = device.open(*loop);
    const auto display = backend->open("HDMI-A-1", backend->connectors().front().modes.front()).value();
    Planner planner(*display, {});

    Snapshot snapshot = videos_and_lamps();
    snapshot.elements.at(1).layer = LayerId{~std::uint64_t{0}};
    const auto lamps_on_planes = [&](bool has_time) {
        const Plan plan = planner.plan(snapshot, clock.now(), [has_time] { return has_time; });
        return std::count(plan.reasons.end() - 2, plan.reasons.end(), std::nullopt);
    };
    CHECK(lamps_on_planes(true) == 0);
    for (RenderElement& lamp : std::span(snapshot.elements).last(2)) {
        lamp.account = Account::critical;
    }
    CHECK(lamps_on_planes(GENERATE(false, true)) == 2);
    CHECK(lamps_on_planes(true) == 2);
}

}  // namespace
}  // namespace surface::test
