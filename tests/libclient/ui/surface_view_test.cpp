#include <set>
#include <thread>

#include "tests/libclient/ui/sheet.h"
#include "tests/libclient/ui/stage.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using Calls = std::vector<std::string>;
using ui::Property;

constexpr Rect place{20, 10, 60, 40};

ui::SurfaceListener writing_to(Calls& calls) {
    return {
        [&](const Surface& /*surface*/) { calls.emplace_back("created"); },
        [&](Size size) { calls.push_back(std::to_string(size.width) + "x" + std::to_string(size.height)); },
        [&] { calls.emplace_back("redraw"); }, [&] { calls.emplace_back("destroyed"); }};
}

/// Adds a SurfaceView that shows red.
ui::SurfaceView& playing_view(Stage& stage, ui::Container& parent) {
    auto& view = parent.add<ui::SurfaceView>(at(place));
    stage.settle();
    show_color(view.surface().value(), red);
    stage.settle();
    return view;
}

TEST_CASE("surface view: it lies behind the window, on black, and is seen through a hole") {
    const Way way = EACH_WAY;
    CAPTURE(way);
    Stage stage(way);
    const SurfaceControl beneath = color_layer(stage.session, {0, 0, 160, 90}, green);
    Transaction().set_z(beneath, -1).apply().value();
    stage.root().add<Probe>(at({0, 0, 30, 30}), white);
    auto& view = stage.root().add<ui::SurfaceView>(at(place));
    stage.root().add<Probe>(at({70, 40, 30, 30}), blue);
    stage.settle();
    CHECK(stage.daemon.area_of(black) == place);

    show_color(view.surface().value(), red);
    stage.settle();
    CHECK(stage.daemon.area_of(red) == place);
    CHECK(stage.daemon.pixel(25, 15) == red);
    CHECK(stage.daemon.area_of(blue) == Rect{70, 40, 30, 30});
    CHECK(stage.daemon.pixel(75, 45) == blue);
    CHECK(stage.daemon.area_of(green).empty());

    view.set_on_top(true);
    stage.settle();
    CHECK(stage.daemon.pixel(75, 45) == red);
    CHECK(stage.daemon.area_of(red) == place);
}

TEST_CASE("surface view: it reports created, changed, redraw needed and destroyed") {
    Calls calls;
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<ui::SurfaceView>(at(place), writing_to(calls));
    CHECK_REFUSED(view.surface(), invalid_state, "between `created` and `destroyed`");
    stage.settle();
    CHECK(std::exchange(calls, {}) == Calls{"created", "60x40", "redraw"});

    view.set(Property::translation_x, 5);
    stage.settle();
    CHECK(calls.empty());
    view.set_layout(at({0, 0, 30, 20}));
    stage.settle();
    CHECK(std::exchange(calls, {}) == Calls{"30x20", "redraw"});

    Surface surface = view.surface().value();
    show_color(surface, red);
    stage.root().remove(view);
    CHECK(calls == Calls{"destroyed"});
    stage.settle();
    CHECK_REFUSED(surface.lock(), abandoned, "");
    CHECK(stage.daemon.area_of(window_grey) == Rect{0, 0, 160, 90});
    CHECK(stage.session.layers().value().size() == 2);
}

TEST_CASE("surface view: stopping the window destroys its surface, and resuming makes another") {
    Calls calls;
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<ui::SurfaceView>(at(place), writing_to(calls));
    stage.settle();
    Surface first = view.surface().value();
    calls.clear();
    stage.window->stop().value();
    stage.settle();
    CHECK(std::exchange(calls, {}) == Calls{"destroyed"});
    CHECK_REFUSED(first.lock(), abandoned, "");
    CHECK(stage.session.layers().value().size() == 1);

    stage.window->resume().value();
    stage.settle();
    CHECK(calls == Calls{"created", "60x40", "redraw"});
    show_color(view.surface().value(), red);
    stage.settle();
    CHECK(stage.daemon.area_of(red) == place);
}

TEST_CASE("surface view: buffers of a fixed size are scaled to the view") {
    Calls calls;
    Stage stage(Way::accelerated_by_cpu);
    auto& view = stage.root().add<ui::SurfaceView>(at(place), writing_to(calls)).set_fixed_size(Size{16, 8});
    stage.settle();
    CHECK(view.surface().value().lock().value().size() == Size{16, 8});
    show_color(view.surface().value(), red);
    view.set_layout(at({0, 0, 128, 64}));
    stage.settle();
    CHECK(calls == Calls{"created", "16x8", "redraw"});
    CHECK(stage.daemon.area_of(red) == Rect{0, 0, 128, 64});
}

TEST_CASE("surface view: another thread or session draws it, and the window never redraws") {
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<ui::SurfaceView>(at(place));
    const auto& over = stage.root().add<Probe>(at({30, 20, 10, 10}));
    stage.settle();
    const std::uint64_t frames = stage.frames();
    Session other = stage.daemon.connect();
    const Surface surface = GENERATE(false, true) ? other.open_surface(view.create_token().value()).value()
                                                  : view.surface().value();
    for (const std::uint32_t color : {red, green, blue}) {
        std::thread([&] { show_color(surface, color); }).join();
        other.sync().value();
        stage.settle();
        CHECK(stage.daemon.area_of(color) == place);
    }
    CHECK(stage.frames() == frames);
    CHECK(over.draws == 1);
}

TEST_CASE("surface view: layer and hole move in the same frame") {
    const Way way = EACH_WAY;
    CAPTURE(way);
    Stage stage(way);
    auto& card = stage.root().add<ui::Container>({ui::fill, ui::fill});
    auto& view = playing_view(stage, card);
    bool has_ended = false;
    card.animate({.property = Property::translation_x, .to = 61, .on_end = [&] { has_ended = true; }});
    std::set<int> places;
    stage.step_until([&] {
        // A hole that is out of place hides a part of the layer, and shows black.
        view.set(Property::translation_y, static_cast<double>(places.size()));
        const Rect shown = stage.daemon.area_of(red);
        CHECK(shown.size() == place.size());
        CHECK(stage.daemon.area_of(black).empty());
        places.insert(shown.x);
        return has_ended;
    });
    CHECK(places.size() > 5);
}

TEST_CASE("surface view: it is clipped, hidden and faded with its parents") {
    Stage stage(EACH_WAY);
    auto& card = stage.root().add<ui::Container>(at({10, 10, 50, 30}));
    playing_view(stage, card);
    CHECK(stage.daemon.area_of(red) == Rect{30, 20, 30, 20});

    card.set(Property::alpha, 0.5);
    stage.settle();
    CHECK(distance(stage.daemon.pixel(40, 30), 0x9f2020) <= 2);

    card.set_visible(false);
    stage.settle();
    CHECK(stage.daemon.pixel(40, 30) == window_grey);
    CHECK(!stage.layer("window view").value().visible);

    card.set_visible(true).set(Property::alpha, 1);
    stage.settle();
    CHECK(stage.daemon.area_of(red) == Rect{30, 20, 30, 20});
}

TEST_CASE("surface view: with a redraw listener, a new size waits for a frame of that size") {
    Stage stage(EACH_WAY);
    int redraws = 0;
    auto& view = stage.root().add<ui::SurfaceView>(at(place),
                                                   ui::SurfaceListener{.redraw_needed = [&] { ++redraws; }});
    stage.settle();
    show_color(view.surface().value(), red);
    stage.settle();
    view.set_layout(at({0, 0, 100, 80}));
    stage.settle();
    CHECK(redraws == 2);
    CHECK(stage.daemon.area_of(red) == place);
    CHECK(stage.daemon.area_of(black).empty());

    show_color(view.surface().value(), blue);
    stage.step_until([&] { return stage.daemon.area_of(red) != place; });
    CHECK(stage.daemon.area_of(blue) == Rect{0, 0, 100, 80});
}

TEST_CASE("surface view: a buffer that is locked in `changed` has the size that it was told") {
    Stage stage(EACH_WAY);
    ui::SurfaceView* view = nullptr;
    std::vector<Size> sizes;
    view =
        &stage.root().add<ui::SurfaceView>(at(place), ui::SurfaceListener{.changed = [&](Size size) {
                                               CHECK(view->surface().value().lock().value().size() == size);
                                               sizes.push_back(size);
                                           }});
    stage.settle();
    view->set_layout(at({0, 0, 100, 80}));
    stage.settle();
    view->set_fixed_size(Size{32, 32});
    stage.settle();
    CHECK(sizes == std::vector<Size>{place.size(), {100, 80}, {32, 32}});
}

TEST_CASE("surface view: one that never redraws holds up no other window, and gets its size after a second") {
    const Way way = EACH_ACCELERATED_WAY;
    Stage stage(way);
    auto& view = stage.root().add<ui::SurfaceView>(at(place), ui::SurfaceListener{.redraw_needed = [] {}});
    ui::WindowOptions options = options_for(way);
    options.frame = {150, 0, 10, 10};
    const ui::Window other = ui::Window::create(stage.session, options).value();
    stage.settle();
    show_color(view.surface().value(), red);
    // The virtual clock stops while the render thread is blocked, so a blocking wait would always time out.
    for (int step = 1; step <= 100; ++step) {
        view.set_layout(at({0, 0, 10 + step, 50}));
        other.root().set_background(ui::Paint{color_of(step)});
        stage.step();
    }
    CHECK(other.stats().frames == 101);
    stage.step_until([&] { return stage.daemon.area_of(red) == Rect{0, 0, 110, 50}; });
    CHECK(stage.daemon.area_of(black).empty());
}

TEST_CASE("surface view: it fades and has its corners over another, and turns with its hole") {
    Stage stage(EACH_WAY);
    auto& lower = playing_view(stage, stage.root());
    auto& upper = stage.root().add<ui::SurfaceView>(at({30, 20, 40, 20}));
    upper.set(Property::alpha, 0.5).set(Property::corner_radius, 8);
    stage.settle();
    show_color(upper.surface().value(), blue);
    stage.settle();
    CHECK(stage.daemon.pixel(30, 20) == red);
    CHECK(distance(stage.daemon.pixel(50, 30), 0x800080) <= 2);

    stage.root().remove(upper);
    lower.set(Property::rotation, 90);
    stage.settle();
    CHECK(stage.daemon.area_of(red) == Rect{30, 0, 40, 60});
    CHECK(stage.daemon.area_of(black).empty());
}

TEST_CASE("surface view: frames of another size follow its scaling mode") {
    Stage stage(Way::accelerated_by_cpu);
    auto& view = playing_view(stage, stage.root()).set_scaling_mode(ScalingMode::no_scale_crop);
    view.surface().value().set_buffer_size(Size{20, 20}).value();
    show_color(view.surface().value(), blue);
    stage.settle();
    CHECK(stage.daemon.area_of(blue).size() == Size{20, 20});
}

TEST_CASE(
    "surface view: on a scaled display, it and the window's views keep their places and get their taps") {
    Stage stage(options_for(EACH_WAY), {200, 120}, 2);
    int clicks = 0;
    stage.root().add<Probe>(at({81, 51, 9, 5}), blue).on_click([&clicks] { ++clicks; });
    playing_view(stage, stage.root());
    CHECK(stage.root().frame().size() == Size{100, 60});
    CHECK(stage.daemon.area_of(blue) == Rect{162, 102, 18, 10});
    CHECK(stage.daemon.area_of(red) == Rect{40, 20, 120, 80});
    CHECK(std::ranges::any_of(stage.session.layers().value(), [](const LayerInfo& layer) {
        return layer.buffer && layer.buffer->size == Size{200, 120};
    }));

    Injector hand = stage.session.injector();
    hand.touch(0, {85, 53}).value();
    hand.lift(0).value();
    stage.settle();
    CHECK(clicks == 1);
}

}  // namespace
}  // namespace surface::test
