// Input on its way from the daemon to a view.

#include <linux/input-event-codes.h>

#include <cmath>

#include "tests/libclient/ui/stage.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

struct Hands : Stage {
    Hands() : Stage(Way::software) {}

    void tap(Point where) {
        injector.touch(0, where).value();
        injector.lift(0).value();
        step();
    }

    /// Gives the view a listener that stores events of type `Event`. With `uses`, the listener consumes every
    /// event.
    template <class Event>
    static void keep(ui::View& view, std::vector<Event>& events, bool uses) {
        view.on_input([&events, uses](const InputEvent& event) {
            if (const auto* wanted = std::get_if<Event>(&event)) {
                events.push_back(*wanted);
            }
            return uses;
        });
    }

    Injector injector = session.injector();
};

TEST_CASE("view input: a touch goes to the topmost view, in that view's space") {
    Hands stage;
    std::vector<TouchEvent> lower;
    std::vector<TouchEvent> upper;
    auto& raised = stage.root().add<Probe>(at({20, 20, 40, 20}));
    raised.set(ui::Property::translation_z, 1).set(ui::Property::rotation, 180);
    Hands::keep(raised, upper, true);
    Hands::keep(stage.root().add<Probe>(at({0, 0, 100, 60})), lower, true);
    stage.settle();
    stage.tap({25, 22});
    REQUIRE(upper.size() == 2);
    CHECK(std::hypot(upper[0].position.x - 35, upper[0].position.y - 18) < 1e-6);
    CHECK(lower.empty());
}

TEST_CASE("view input: what a view does not use goes to its parent, which then has the gesture") {
    Hands stage;
    std::vector<TouchEvent> of_child;
    std::vector<TouchEvent> of_parent;
    auto& parent = stage.root().add<ui::Container>(at({10, 10, 50, 50}));
    Hands::keep(parent, of_parent, true);
    Hands::keep(parent.add<Probe>(at({5, 5, 20, 20})), of_child, false);
    stage.settle();
    stage.injector.touch(0, {20, 20}).value();
    stage.tap({150, 80});
    CHECK(of_child.size() == 1);
    REQUIRE(of_parent.size() == 3);
    CHECK(of_parent[1].position == Point{140, 70});
    CHECK(of_parent[2].action == TouchEvent::Action::up);
}

TEST_CASE("view input: a click goes down and up within the view") {
    Hands stage;
    int clicks = 0;
    auto& button = stage.root().add<Probe>(at({10, 10, 30, 30})).on_click([&] { ++clicks; });
    stage.settle();
    stage.tap({20, 20});
    CHECK(clicks == 1);

    stage.injector.touch(0, {20, 20}).value();
    stage.tap({100, 20});
    CHECK(clicks == 1);

    stage.injector.move_pointer({20, 20}).value();
    for (const std::uint32_t which : {BTN_RIGHT, BTN_LEFT}) {
        stage.injector.set_button(which, true).value();
        stage.injector.set_button(which, false).value();
    }
    stage.step();
    CHECK(clicks == 2);

    button.set_visible(false);
    stage.tap({20, 20});
    CHECK(clicks == 2);
}

TEST_CASE("view input: the pointer enters and leaves views") {
    Hands stage;
    std::vector<PointerEvent> events;
    Hands::keep(stage.root().add<Probe>(at({10, 10, 30, 30})), events, true);
    stage.settle();
    for (const Point place : {Point{100, 20}, {20, 20}, {100, 20}}) {
        stage.injector.move_pointer(place).value();
        stage.step();
    }
    REQUIRE(events.size() == 3);
    CHECK(events[0].action == PointerEvent::Action::enter);
    CHECK(events[1].position == Point{10, 10});
    CHECK(events[2].action == PointerEvent::Action::leave);
}

TEST_CASE("view input: keys go to the view in focus, and Enter clicks it") {
    Hands stage;
    std::vector<KeyEvent> of_root;
    int clicks = 0;
    Hands::keep(stage.root(), of_root, true);
    stage.root().add<Probe>(at({10, 10, 30, 30})).on_click([&] { ++clicks; }).request_focus();
    stage.settle();
    stage.injector.press({"a", "Return"}).value();
    stage.step();
    CHECK(clicks == 1);
    REQUIRE(!of_root.empty());
    CHECK(of_root[0].text == "a");
}

TEST_CASE("view input: a listener may remove its view, or destroy the window") {
    Hands stage;
    auto& first = stage.root().add<Probe>(at({0, 0, 30, 30}), red);
    first.on_input([&](const InputEvent& /*event*/) { return stage.root().remove(first) != nullptr; });
    stage.root().add<Probe>(at({50, 0, 30, 30})).on_click([&] { stage.window.reset(); });
    stage.settle();
    stage.tap({10, 10});
    stage.settle();
    CHECK(stage.daemon.pixel(10, 10) == window_grey);
    stage.tap({60, 10});
    stage.settle();
    CHECK(stage.session.layers().value().empty());
}

TEST_CASE("view input: a container takes a gesture from its button once the finger has moved") {
    Hands stage;
    std::vector<TouchEvent> of_list;
    std::vector<TouchEvent> of_button;
    int clicks = 0;
    auto& list =
        stage.root().add<ui::Container>({ui::fill, ui::fill}).on_intercept([](const InputEvent& event) {
            return std::get<TouchEvent>(event).position.y > 30;
        });
    Hands::keep(list, of_list, true);
    Hands::keep(list.add<Probe>({ui::fill, ui::fill}).on_click([&] { ++clicks; }), of_button, false);
    stage.settle();
    for (const double y : {10, 40}) {
        stage.injector.touch(0, {20, y}).value();
        stage.step();
    }
    stage.tap({20, 50});
    CHECK(clicks == 0);
    REQUIRE(of_button.size() == 2);
    CHECK(of_button[1].action == TouchEvent::Action::cancel);
    REQUIRE(of_list.size() == 2);
    CHECK(of_list[0].position == Point{20, 50});

    stage.tap({20, 10});
    CHECK(clicks == 1);
}

TEST_CASE("view input: views are notified when the focus moves, and one that has faded out takes no touch") {
    Hands stage;
    std::vector<FocusEvent> events;
    auto& first = stage.root().add<Probe>(at({0, 0, 30, 30}));
    int clicks = 0;
    auto& second =
        stage.root().add<Probe>(at({0, 0, 30, 30})).on_click([&] { ++clicks; }).set(ui::Property::alpha, 0);
    stage.settle();
    Hands::keep(first, events, true);
    first.request_focus();
    second.request_focus();
    CHECK(events == std::vector<FocusEvent>{{true}, {false}});
    CHECK(second.has_focus());
    stage.tap({10, 10});
    CHECK(clicks == 0);
}

}  // namespace
}  // namespace surface::test
