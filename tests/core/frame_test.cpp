// Tests the damage between consecutive frames, and when the Pacer starts a frame.

#include "compositor/schedule/pacer.h"
#include "tests/scene/stage.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using namespace std::chrono_literals;
using P = LayerProperties;

/// Latches a new 20x20 buffer that differs from the previous buffer only in `damage`.
void post(Stage& stage, LayerId layer, Rect damage) {
    Content content = new_content({20, 20});
    content.damage = damage;
    stage.scene.set_content(layer, std::move(content));
}

/// Vblanks are at 0, 16, 32 ms and so on. The phase is later than most times that the tests use.
constexpr Vsync vsync{.phase = Instant(160ms), .period = 16ms};

std::pair<Duration, Duration> plan(const Pacer& pacer, Duration now, Duration not_before = {}) {
    const FramePlan planned = pacer.plan(Instant(now), Instant(not_before), vsync);
    return {planned.start.time_since_epoch(), planned.present.time_since_epoch()};
}

std::pair<Duration, Duration> from_to(Duration start, Duration present) {
    return {start, present};
}

}  // namespace

TEST_CASE("the first frame and a resized frame are fully damaged, and an unchanged frame has no damage") {
    Stage stage;
    const LayerId layer = stage.add_box({1, 1, 4, 4});
    CHECK(stage.take_damage() == Region({0, 0, 100, 80}));
    stage.set(layer, &P::position, {1, 1});
    stage.set(layer, &P::z, 5);
    CHECK(stage.take_damage().empty());
    stage.viewport.pixel_size = {50, 50};
    CHECK(stage.take_damage() == Region({0, 0, 50, 50}));
}

TEST_CASE("a changed layer damages its old and its new area") {
    Stage stage;
    stage.add(LayerKind::color);
    stage.take_damage();
    const Region first({10, 10, 5, 5});
    const Region second({40, 40, 5, 5});
    const LayerId layer = stage.add_box(first.bounds());
    CHECK(stage.take_damage() == first);
    stage.set(layer, &P::position, {40, 40});
    CHECK(stage.take_damage() == (first | second));
    stage.set(layer, &P::color, {1, 2, 3});
    CHECK(stage.take_damage() == second);
    stage.set(layer, &P::alpha, 0.5);
    CHECK(stage.take_damage() == second);
    stage.scene.destroy(layer);
    CHECK(stage.take_damage() == second);
}

TEST_CASE("a change under an opaque layer damages nothing there") {
    Stage stage;
    const LayerId bottom = stage.add_box({0, 0, 20, 10});
    stage.add_box({5, 0, 40, 40});
    stage.take_damage();
    stage.set(bottom, &P::color, {9, 9, 9});
    CHECK(stage.take_damage() == Region({0, 0, 5, 10}));
}

TEST_CASE("restacking damages the area where the layers overlap") {
    Stage stage;
    const LayerId first = stage.add(LayerKind::color, {.size = Size{10, 10}, .alpha = 0.5});
    stage.add(LayerKind::color, {.position = {5, 5}, .size = Size{10, 10}, .alpha = 0.5});
    stage.add_box({50, 50, 5, 5}, display_root, 9);
    stage.take_damage();
    stage.set(first, &P::z, 1);
    const Region damage = stage.take_damage();
    CHECK((Region({5, 5, 5, 5}) - damage).empty());
    CHECK((damage - Rect{0, 0, 15, 15}).empty());
}

TEST_CASE("a new frame damages only the area that its producer reported") {
    Stage stage;
    const LayerId layer = stage.add(LayerKind::buffer, {.position = {10, 10}});
    post(stage, layer, {});
    const auto damage_of = [&](Rect rect) {
        stage.take_damage();
        post(stage, layer, rect);
        return stage.take_damage();
    };
    CHECK(damage_of({2, 3, 4, 5}) == Region({12, 13, 4, 5}));
    CHECK(stage.take_damage().empty());
    CHECK(damage_of({}).empty());

    SECTION("the damage is rotated with the buffer") {
        stage.set(layer, &P::transform, Transform::rotate_90);
        CHECK(damage_of({2, 3, 4, 5}) == Region({22, 12, 5, 4}));
    }
    SECTION("the damage of a scaled buffer grows by the filter's radius") {
        stage.set(layer, &P::size, Size{40, 40});
        CHECK(damage_of({5, 5, 1, 1}) == Region({18, 18, 6, 6}));
    }
    SECTION("the whole layer is damaged if the previous frame was never drawn") {
        post(stage, layer, {0, 0, 1, 1});
        post(stage, layer, {5, 5, 1, 1});
        CHECK(stage.take_damage() == Region({10, 10, 20, 20}));
    }
}

TEST_CASE("the damage of many small changes has few rectangles, and covers every change") {
    Stage stage;
    stage.take_damage();
    Region changed;
    for (std::int32_t i = 0; i < 79; ++i) {
        stage.add_box({i, i, 1, 1});
        changed |= Rect{i, i, 1, 1};
    }
    const Region damage = stage.take_damage();
    CHECK((changed - damage).empty());
    CHECK(damage.rect_count() < 10);
    CHECK(contains({0, 0, 100, 80}, damage.bounds()));
}

TEST_CASE("Vsync::after() returns a strictly later vblank, both before and after the phase") {
    for (const Duration base : {0ms, 160ms, 1'600'000ms}) {
        CHECK(vsync.after(Instant(base)) == Instant(base + 16ms));
        CHECK(vsync.after(Instant(base + 16ms - 1ns)) == Instant(base + 16ms));
    }
}

TEST_CASE("a frame starts as late as the worst recent cost allows") {
    Pacer pacer;
    CHECK(plan(pacer, 1ms) == from_to(14ms, 16ms));
    pacer.record_cost(4ms);
    for (int i = 0; i < 31; ++i) {
        pacer.record_cost(0ms);
    }
    CHECK(plan(pacer, 1ms) == from_to(9ms, 16ms));
    pacer.record_cost(0ms);
    CHECK(plan(pacer, 1ms) == from_to(14ms, 16ms));
}

TEST_CASE("a late frame starts at once if it can make the vblank, and no frame starts over a period early") {
    Pacer pacer;
    CHECK(plan(pacer, 15ms) == from_to(15ms, 16ms));
    CHECK(plan(pacer, 15100us) == from_to(30ms, 32ms));
    CHECK(plan(pacer, 16ms) == from_to(30ms, 32ms));
    pacer.record_cost(1s);
    CHECK(plan(pacer, 16ms) == from_to(16ms, 32ms));
    CHECK(plan(pacer, 1ms, 64ms) == from_to(48ms, 64ms));
}

TEST_CASE("a frame with a present time is planned for the first vblank at or after it") {
    const Pacer pacer;
    CHECK(plan(pacer, 1ms, 48ms) == from_to(46ms, 48ms));
    CHECK(plan(pacer, 1ms, 48ms + 1ns) == from_to(62ms, 64ms));
    CHECK(plan(pacer, 50ms, 20ms) == from_to(62ms, 64ms));
}

}  // namespace surface::test
