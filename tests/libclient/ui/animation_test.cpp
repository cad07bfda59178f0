// Animations of views, on a display's clock.

#include <set>

#include "tests/libclient/ui/stage.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;
using ui::Property;

TEST_CASE("window: an animation records nothing, and its end callback runs") {
    const Way way = EACH_WAY;
    CAPTURE(way);
    Stage stage(way);
    auto& view = stage.root().add<Probe>(at({0, 0, 10, 10}), red);
    stage.settle();
    int endings = 0;
    view.animate({.property = Property::translation_x, .to = 100, .on_end = [&] { ++endings; }});
    std::set<int> places;
    stage.step_until([&] {
        places.insert(stage.daemon.area_of(red).x);
        return endings > 0;
    });
    stage.settle();
    CHECK(places.size() > 5);
    CHECK(endings == 1);
    CHECK(view.get(Property::translation_x) == 100);
    CHECK(stage.daemon.area_of(red) == Rect{100, 0, 10, 10});
    CHECK((view.draws == 1) == (way != Way::software));
    CHECK(stage.daemon.is_idle());
}

TEST_CASE("window: an animation that gets a new target in every frame moves") {
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<Probe>(at({0, 0, 10, 10}), red);
    int frames = 0;
    stage.step_until([&] {
        view.animate({.property = Property::translation_x,
                      .to = 100.0 + ++frames % 2,
                      .duration = 100ms,
                      .easing = ui::Easing::linear});
        return stage.daemon.area_of(red).x > 90;
    });
    CHECK(frames < 50);
}

TEST_CASE("window: an animation whose first frame is late is not skipped") {
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<Probe>(at({0, 0, 10, 10}), red);
    stage.settle();
    bool has_ended = false;
    view.animate({.property = Property::translation_x, .to = 100, .on_end = [&] { has_ended = true; }});
    for (int i = 0; i < 20; ++i) {
        stage.step_without_ui();
    }
    std::set<int> places;
    stage.step_until([&] {
        places.insert(stage.daemon.area_of(red).x);
        return has_ended;
    });
    CHECK(places.size() > 5);
}

TEST_CASE("window: an animation that ends during another's callback gets its callback too") {
    Stage stage(EACH_ACCELERATED_WAY);
    auto& view = stage.root().add<Probe>(at({0, 0, 10, 10}), red);
    bool second_has_ended = false;
    view.animate({.property = Property::translation_y, .to = 10, .duration = 40ms, .on_end = [&] {
                      while (view.get(Property::translation_x) < 100) {
                          stage.step_without_ui();
                      }
                      stage.step_without_ui();
                  }});
    view.animate({.property = Property::translation_x, .to = 100, .duration = 1s, .on_end = [&] {
                      second_has_ended = true;
                  }});
    stage.step_until([&] { return second_has_ended; });
}

TEST_CASE("window: an animation's callback may stop and resume the window") {
    Stage stage(EACH_WAY);
    bool has_ended = false;
    stage.root()
        .add<Probe>(at({0, 0, 10, 10}), red)
        .animate({.property = Property::translation_x, .to = 20, .duration = 40ms, .on_end = [&] {
                      stage.window->stop().value();
                      stage.window->resume().value();
                      has_ended = true;
                  }});
    stage.step_until([&] { return has_ended; });
    stage.settle();
    CHECK(stage.daemon.area_of(red) == Rect{20, 0, 10, 10});
}

TEST_CASE("window: a hidden view's animation ends, and an endless one requests no frames") {
    Stage stage(EACH_WAY);
    auto& view = stage.root().add<Probe>(at({0, 0, 10, 10}), red);
    bool has_ended = false;
    view.animate({.property = Property::rotation, .to = 360, .plays = 0});
    view.animate({.property = Property::translation_x, .to = 20, .on_end = [&] { has_ended = true; }});
    stage.settle();
    view.set_visible(false);
    stage.step_until([&] { return has_ended; });
    stage.step_until([&] { return stage.daemon.is_idle(); });
    CHECK(stage.daemon.area_of(red).empty());
}

}  // namespace
}  // namespace surface::test
