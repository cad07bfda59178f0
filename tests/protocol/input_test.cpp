// Tests the encoding of input and window messages, and the backlog that queues input for a slow reader.

#include <random>

#include "protocol/input_backlog.h"
#include "protocol/messages.h"
#include "tests/support/property.h"

namespace surface::wire {
namespace {

constexpr Handle layer{5};
const Instant noon{Duration(123456789)};

EventBody through_the_wire(EventBody body) {
    return decode_event(encode(Event{0, std::move(body)}).value()).value().body;
}

RequestBody through_the_wire(Inject::Action action) {
    return decode_request(encode(Request{1, Inject{"DP-1", std::move(action)}}).value()).value().body;
}

template <class Action>
Action injected(Action action) {
    const auto inject = std::get<Inject>(through_the_wire(Inject::Action(std::move(action))));
    CHECK(inject.display == "DP-1");
    return std::get<Action>(inject.action);
}

std::vector<LayerInput::Event> take_all(InputBacklog& backlog) {
    std::vector<LayerInput::Event> events;
    while (auto input = backlog.take()) {
        events.push_back(std::move(input->event));
    }
    return events;
}

TEST_CASE("input events and windows cross the wire") {
    for (const LayerInput::Event& event : std::vector<LayerInput::Event>{
             PointerEvent{PointerEvent::Action::scroll, noon, {1.5, -2}, 3, {4, 5}, {6, 7}},
             TouchEvent{TouchEvent::Action::cancel, noon, 9, {0.25, 1e5}},
             KeyEvent{KeyEvent::Action::release, noon, 30, 0xe4, "ä", {true, false, true, false}},
             KeyEvent{.modifiers = {false, true, true, false}}, KeyEvent{.modifiers = {.logo = true}},
             FocusEvent{true}}) {
        CHECK(std::get<LayerInput>(through_the_wire(LayerInput{layer, event})) == LayerInput{layer, event});
    }
    CHECK(std::holds_alternative<Unusable>(
        through_the_wire(LayerInput{layer, TouchEvent{TouchEvent::Action{4}}})));

    const std::vector<WindowInfo> windows{
        {LayerId{3}, "app", std::string("\xff\0x", 3), 4, 5, LayerId{2}, true, {6, 7}, false, true},
        {.wants_fullscreen = true}};
    CHECK(std::get<WindowList>(through_the_wire(WindowList{windows})).windows == windows);
    CHECK(std::get<WindowChanged>(through_the_wire(WindowChanged{windows[0]})).window == windows[0]);
    CHECK(std::get<WindowClosed>(through_the_wire(WindowClosed{LayerId{3}})).window == LayerId{3});
}

TEST_CASE("injections cross the wire, and one that is out of range arrives as a refusal") {
    CHECK(injected(Inject::Move{{1.5, 2}}).position == Point{1.5, 2});
    CHECK(injected(Inject::Button{0x111, true}).code == 0x111);
    CHECK(injected(Inject::Scroll{{-1, 2}}).notches == Point{-1, 2});
    CHECK(injected(Inject::Touch{31, {3, 4}}).finger == 31);
    CHECK(injected(Inject::Lift{2}).finger == 2);
    CHECK(injected(Inject::Key{30, true}).pressed);
    CHECK(injected(Inject::Chords{{"a", "ctrl+c"}}).names == std::vector<std::string>{"a", "ctrl+c"});
    CHECK(injected(Inject::Text{"ä"}).text == "ä");

    for (const Inject::Action& action : std::vector<Inject::Action>{
             Inject::Move{{NAN, 0}}, Inject::Button{1}, Inject::Scroll{{0, 1e9}},
             Inject::Touch{0, {0, INFINITY}}, Inject::Lift{-1}, Inject::Key{0x300}, Inject::Chords{{""}},
             Inject::Chords{std::vector<std::string>(Inject::max_chords + 1, "a")},
             Inject::Text{std::string(Inject::max_text_bytes + 1, 'a')}}) {
        CHECK(std::holds_alternative<Unusable>(through_the_wire(action)));
    }
}

TEST_CASE(
    "a backlog keeps every move while it is short, and then the last of each finger and the sum of scrolls") {
    InputBacklog backlog;
    const auto push_touch = [&](TouchEvent::Action action, std::int32_t finger, int x) {
        backlog.push({layer, TouchEvent{action, noon, finger, {x, 0}}});
    };
    backlog.push({layer, PointerEvent{PointerEvent::Action::enter}});
    push_touch(TouchEvent::Action::down, 0, 0);
    push_touch(TouchEvent::Action::down, 1, 0);
    for (int x = 1; x <= 1000; ++x) {
        push_touch(TouchEvent::Action::move, x % 2, x);
        CHECK(backlog.size() == std::min<std::size_t>(3 + x, InputBacklog::coalesces_from));
    }
    for (const Point pixels : {Point{0, 2}, {1, 3}, {0, 0}}) {
        backlog.push({layer, PointerEvent{.action = PointerEvent::Action::scroll, .scroll = pixels}});
    }
    const std::vector<LayerInput::Event> events = take_all(backlog);
    const auto last = std::span(events).last(4);
    CHECK(std::get<TouchEvent>(last[0]).position.x == 999);
    CHECK(std::get<TouchEvent>(last[1]).position.x == 1000);
    CHECK(std::get<PointerEvent>(last[2]).scroll == Point{1, 5});
    CHECK(std::get<PointerEvent>(last[3]).scroll == Point{0, 0});
}

TEST_CASE("cancelling a backlog ends each touch and each focus, once") {
    constexpr Handle layer{1};
    InputBacklog backlog;
    backlog.push({layer, FocusEvent{true}});
    backlog.push({layer, PointerEvent{PointerEvent::Action::enter}});
    backlog.push({layer, TouchEvent{.action = TouchEvent::Action::down, .finger = 3}});
    while (backlog.take()) {
    }

    backlog.cancel_all();
    backlog.cancel_all();
    CHECK(backlog.take() == LayerInput{layer, TouchEvent{.action = TouchEvent::Action::cancel, .finger = 3}});
    CHECK(backlog.take() == LayerInput{layer, PointerEvent{PointerEvent::Action::leave}});
    CHECK(backlog.take() == LayerInput{layer, FocusEvent{false}});
    CHECK_FALSE(backlog.take());
}

TEST_CASE("however a backlog is read, it stays bounded, and every press, touch or focus also ends") {
    test::check_property(30, [] {
        std::minstd_rand random(*rc::gen::resize(100, rc::gen::inRange(1U, 1U << 30U)));
        InputBacklog backlog;
        std::set<std::int32_t> fingers;
        std::set<std::int32_t> heard_fingers;
        std::set<std::uint32_t> keys;
        std::set<std::uint32_t> heard_keys;
        bool heard_focus = false;
        const auto hear = [&](std::size_t count) {
            for (std::optional<LayerInput> input; count-- > 0 && (input = backlog.take());) {
                if (const auto* touch = std::get_if<TouchEvent>(&input->event)) {
                    const bool fits = touch->action == TouchEvent::Action::down
                                          ? heard_fingers.insert(touch->finger).second
                                          : heard_fingers.erase(touch->finger) > 0;
                    RC_ASSERT(fits);
                } else if (const auto* key = std::get_if<KeyEvent>(&input->event)) {
                    RC_ASSERT(heard_focus);
                    const bool fits = key->action == KeyEvent::Action::press
                                          ? heard_keys.insert(key->key).second
                                          : heard_keys.erase(key->key) > 0;
                    RC_ASSERT(fits);
                } else {
                    RC_ASSERT(std::exchange(heard_focus, !heard_focus) !=
                              std::get<FocusEvent>(input->event).focused);
                    heard_keys.clear();
                }
            }
        };
        const auto toggle = [&](std::int32_t finger, std::uint32_t key) {
            using enum TouchEvent::Action;
            using enum KeyEvent::Action;
            backlog.push(
                {layer, TouchEvent{fingers.erase(finger) == 0 && fingers.insert(finger).second ? down : up,
                                   noon, finger}});
            backlog.push({layer, KeyEvent{keys.erase(key) == 0 && keys.insert(key).second ? press : release,
                                          noon, key}});
        };
        backlog.push({layer, FocusEvent{true}});
        for (int round = 0; round < 6; ++round) {
            for (auto count = random() % InputBacklog::capacity; count > 0; --count) {
                toggle(static_cast<std::int32_t>(random() % 5), static_cast<std::uint32_t>(random() % 5));
            }
            RC_ASSERT(backlog.size() <= InputBacklog::capacity + 6);
            hear(random() % (2 * InputBacklog::capacity));
        }
        hear(2 * InputBacklog::capacity);
        RC_ASSERT(heard_focus);
        RC_ASSERT(std::ranges::includes(fingers, heard_fingers) && std::ranges::includes(keys, heard_keys));
    });
}

}  // namespace
}  // namespace surface::wire
