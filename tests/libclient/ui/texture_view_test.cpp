#include "tests/libclient/ui/sheet.h"
#include "tests/libclient/ui/stage.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using Calls = std::vector<std::string>;
using ui::Property;

constexpr Rect texture_place{20, 10, 60, 40};

/// Red on the left, and blue on the right.
void show_halves(Surface surface) {
    LockedFrame frame = surface.lock().value();
    for (int y = 0; y < frame.size().height; ++y) {
        std::ranges::fill(frame.row(y), 0xff000000 | blue);
        std::ranges::fill(frame.row(y).first(frame.size().width / 2), 0xff000000 | red);
    }
    frame.post().value();
}

struct Screen : Stage {
    explicit Screen(Way way, ui::TextureListener listener = {})
        : Stage(way),
          view(root().add<ui::TextureView>(at(texture_place), std::move(listener))),
          producer(connect()) {}

    ui::TextureView& view;
    Surface producer;

private:
    Surface connect() {
        settle();
        return view.surface_texture().value().surface();
    }
};

TEST_CASE("texture view: it is ordinary content, which can be turned, faded and overlapped") {
    const Way way = EACH_ACCELERATED_WAY;
    CAPTURE(way);
    Screen screen(way);
    screen.root().add<Probe>(at({45, 25, 10, 10}), green);
    show_halves(screen.producer);
    screen.settle();
    CHECK(screen.daemon.area_of(red) == Rect{20, 10, 30, 40});
    CHECK(screen.daemon.area_of(green) == Rect{45, 25, 10, 10});
    CHECK(screen.session.layers().value().size() == 2);

    screen.view.set(Property::rotation, 90);
    screen.settle();
    CHECK(screen.daemon.area_of(red) == Rect{30, 0, 40, 30});
    CHECK(screen.daemon.area_of(blue) == Rect{30, 30, 40, 30});

    screen.view.set(Property::alpha, 0.5);
    screen.settle();
    CHECK(distance(screen.daemon.pixel(40, 10), 0x9f2020) <= 2);
}

TEST_CASE("texture view: a new frame invalidates it alone, and it skips to the latest") {
    int updates = 0;
    Screen screen(EACH_ACCELERATED_WAY, {.updated = [&] { ++updates; }});
    const auto& sibling = screen.root().add<Probe>(at({45, 25, 10, 10}));
    screen.producer.set_mode(QueueMode::fifo).value();
    screen.settle();
    const std::uint64_t frames = screen.frames();
    show_color(screen.producer, red);
    show_color(screen.producer, blue);
    screen.settle();
    CHECK(screen.daemon.area_of(blue) == texture_place);
    CHECK(updates == 1);
    CHECK(screen.frames() == frames + 1);
    CHECK(sibling.draws == 1);
    CHECK(screen.daemon.is_idle());
}

TEST_CASE("texture view: a frame waits for its fence and its present time") {
    Screen screen(EACH_ACCELERATED_WAY);
    const ManualFence fence;
    DequeuedBuffer slot = screen.producer.dequeue({.usage = Usage::cpu_write}).value();
    fill(*slot.buffer(), red);
    slot.queue(fence.fence()).value();
    screen.settle();
    CHECK(screen.daemon.area_of(red).empty());
    fence.signal();
    screen.settle();
    CHECK(screen.daemon.area_of(red) == texture_place);

    const Instant due = screen.daemon.now() + 10 * StagedDaemon::period;
    show_color(screen.producer, blue, {.present_time = due});
    screen.step_until([&] { return screen.daemon.area_of(blue) == texture_place; });
    CHECK(screen.daemon.now() == due);
}

TEST_CASE("texture view: it reports available, size changed, updated and destroyed") {
    Calls calls;
    const auto note = [&](const std::string& name, Size size) {
        calls.push_back(name + " " + std::to_string(size.width) + "x" + std::to_string(size.height));
    };
    Screen screen(Way::accelerated_by_cpu,
                  {[&](const SurfaceTexture& /*texture*/, Size size) { note("available", size); },
                   [&](Size size) { note("size", size); }, [&] { calls.emplace_back("updated"); },
                   [&](const SurfaceTexture& /*texture*/) { calls.emplace_back("destroyed"); }});
    show_color(screen.producer, red);
    screen.settle();
    screen.view.set_layout(at({0, 0, 30, 20}));
    screen.settle();
    CHECK(screen.daemon.area_of(red) == Rect{0, 0, 30, 20});
    CHECK(screen.producer.lock().value().size() == Size{30, 20});
    screen.root().remove(screen.view);
    CHECK(calls == Calls{"available 60x40", "updated", "size 30x20", "destroyed"});
    screen.settle();
    CHECK_REFUSED(screen.producer.lock(), abandoned, "");
}

TEST_CASE("texture view: it takes a transform, and can be read as a bitmap") {
    Screen screen(EACH_ACCELERATED_WAY);
    show_halves(screen.producer);
    screen.view.set_transform(Matrix::scale(-1, 0.5), {60, 10});
    screen.settle();
    CHECK(screen.daemon.area_of(red) == Rect{50, 20, 30, 20});

    const ui::Image bitmap = screen.view.bitmap().value();
    REQUIRE(bitmap.size() == texture_place.size());
    CHECK(bitmap.pixels()[5 * 60 + 10] == 0);
    CHECK(bitmap.pixels()[20 * 60 + 10] == (0xff000000 | blue));
    CHECK(bitmap.pixels()[20 * 60 + 50] == (0xff000000 | red));
}

TEST_CASE("texture view: it follows a frame's crop and transform") {
    Screen screen(EACH_ACCELERATED_WAY);
    LockedFrame frame = screen.producer.lock().value();
    fill(frame, green);
    for (int y = 8; y < 24; ++y) {
        std::ranges::fill(frame.row(y).subspan(8, 16), 0xff000000 | (y < 16 ? red : blue));
    }
    frame.post({.crop = Rect{8, 8, 16, 16}, .transform = Transform::rotate_90}).value();
    screen.settle();
    CHECK(screen.daemon.pixel(20, 10) == blue);
    CHECK(screen.daemon.pixel(20, 49) == blue);
    CHECK(screen.daemon.pixel(79, 10) == red);
    CHECK(screen.daemon.pixel(79, 49) == red);
}

TEST_CASE("texture view: its texture outlives it, and moves to a new view while the producer runs") {
    const Way way = EACH_ACCELERATED_WAY;
    CAPTURE(way);
    std::optional<SurfaceTexture> kept;
    Screen screen(way, {.destroyed = [&](const SurfaceTexture& texture) { kept = texture; }});
    show_color(screen.producer, red);
    screen.settle();
    screen.root().remove(screen.view);
    screen.settle();
    CHECK(screen.daemon.area_of(red).empty());

    auto& second = screen.root().add<ui::TextureView>(at({100, 0, 60, 40})).set_surface_texture(kept.value());
    screen.settle();
    CHECK(screen.daemon.area_of(red) == Rect{100, 0, 60, 40});

    // Take the texture from a view that is still in the window.
    screen.root().add<ui::TextureView>(at({0, 50, 60, 40})).set_surface_texture(kept.value());
    show_color(screen.producer, blue);
    screen.settle();
    CHECK(screen.daemon.area_of(red).empty());
    CHECK(screen.daemon.area_of(blue) == Rect{0, 50, 60, 40});
    CHECK_REFUSED(second.surface_texture(), invalid_state, "no SurfaceTexture");
}

TEST_CASE("texture view: a stopped window keeps the texture and its picture") {
    Screen screen(EACH_ACCELERATED_WAY);
    show_color(screen.producer, red);
    screen.settle();
    screen.window->stop().value();
    screen.settle();
    screen.window->resume().value();
    screen.settle();
    CHECK(screen.daemon.area_of(red) == texture_place);
}

TEST_CASE("texture view: it refuses a software window, and a texture that a context has") {
    Stage software(Way::software);
    software.root().add<ui::TextureView>(at(texture_place));
    software.settle();
    CHECK(mentions(software.take_errors(), "needs an accelerated window"));

    Screen screen(Way::accelerated_by_cpu);
    const GlContext context = GlContext::create().value();
    SurfaceTexture attached = SurfaceTexture::create({.size = {8, 8}}).value();
    attached.attach(context).value();
    screen.view.set_surface_texture(attached);
    screen.settle();
    CHECK(mentions(screen.take_errors(), "attached to a GlContext"));
    CHECK_REFUSED(screen.view.surface_texture().value().attach(context), invalid_state, "");
}

}  // namespace
}  // namespace surface::test
