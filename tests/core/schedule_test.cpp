// The parts of frame timing that need no clock.

#include <random>

#include "compositor/schedule/pacer.h"
#include "compositor/schedule/votes.h"
#include "shared/present_time_hysteresis.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using namespace std::chrono_literals;

constexpr Duration nominal{16'666'667};
/// A crystal that is off by 200 ppm.
constexpr Vsync truth{Instant(5s), nominal + 3333ns};

Instant vblank(std::int64_t count) {
    return truth.phase + count * truth.period;
}

Duration error_at(const VsyncModel& model, Instant time) {
    return std::chrono::abs(model.vsync().after(time - nominal / 2) - time);
}

DisplayMode at_hertz(double hertz) {
    return {{1920, 1080}, Duration(std::llround(1e9 / hertz))};
}

}  // namespace

TEST_CASE("the vsync model sees through jitter, missing vblanks and wrong timestamps") {
    std::mt19937 random(GENERATE(1U, 2U, 3U));
    VsyncModel model({Instant(), nominal});
    std::int64_t count = 0;
    for (int i = 0; i < 1000; ++i) {
        count += random() % 4 == 0 ? 1 + static_cast<std::int64_t>(random() % 5) : 1;
        const Duration jitter(static_cast<std::int64_t>(random() % 1'000'001) - 500'000);
        model.add(vblank(count) + (i % 17 == 16 ? 6ms : jitter));
        if (i >= 100) {
            REQUIRE(error_at(model, vblank(count + 1)) < 300us);
        }
    }
}

TEST_CASE("the vsync model learns the true period, and keeps it over a rest") {
    VsyncModel model({Instant(), nominal});
    for (int count = 0; count < 200; ++count) {
        model.add(vblank(count));
    }
    CHECK(std::chrono::abs(model.vsync().period - truth.period) < 30ns);
    CHECK_FALSE(model.is_stale(vblank(210)));
    CHECK(model.is_stale(vblank(300)));
    model.add(vblank(100'000) + 3ms);
    CHECK(error_at(model, vblank(100'060) + 3ms) < 5us);
}

TEST_CASE("the vsync model follows a jump of the phase at the third vblank") {
    VsyncModel model({Instant(), nominal});
    for (int count = 0; count < 50; ++count) {
        model.add(vblank(count));
    }
    model.add(vblank(50) + 2ms);
    model.add(vblank(51) + 2ms);
    CHECK(error_at(model, vblank(52)) < 10us);
    model.add(vblank(52) + 2ms);
    CHECK(error_at(model, vblank(53) + 2ms) < 10us);
}

TEST_CASE("a jittery stream that drifts across a vblank changes sides once") {
    const Vsync vsync{Instant(), nominal};
    const Duration drift = GENERATE(Duration(-5us), Duration(5us));
    std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the same in every run
    PresentTimeHysteresis hysteresis;
    Instant last;
    int uneven = 0;
    // 30 frames a second, over one whole period of drift.
    for (int i = 0; i < 3333; ++i) {
        const Instant wanted = Instant(1s + nominal / 2) + i * (2 * nominal + drift) +
                               Duration(static_cast<std::int64_t>(random() % 400'000));
        const Instant shown = vsync.after(wanted - hysteresis.slack(nominal) - 1ns);
        hysteresis.note(wanted, shown, nominal);
        REQUIRE(shown > wanted - nominal / 4);
        uneven += i > 0 && shown - last != 2 * nominal ? 1 : 0;
        last = shown;
    }
    CHECK(uneven == 1);
}

TEST_CASE("a promised frame starts no earlier when frames come to cost more") {
    const Vsync vsync{Instant(), 16ms};
    Pacer pacer;
    const TickPlan tick = pacer.plan_tick(Instant(), Instant(), vsync);
    CHECK(tick.wake == Instant(1ms));
    CHECK(tick.deadline == Instant(13500us));
    CHECK(tick.frame.present == Instant(16ms));
    pacer.promise(tick.frame);
    pacer.record_cost(8ms);
    const FramePlan frame = pacer.plan(tick.deadline, {}, vsync);
    CHECK(frame.start > tick.deadline);
    CHECK(frame.present == tick.frame.present);
    CHECK(pacer.frame_at(Instant(32ms), vsync).start == Instant(20ms));
}

TEST_CASE("a tick leaves a third of a refresh to draw, whatever frames cost") {
    const Vsync vsync{Instant(), 18ms};
    Pacer pacer;
    pacer.record_cost(GENERATE(0ms, 9ms, 100ms));
    for (Instant now(1s); now < Instant(1018ms); now += 1ms) {
        const TickPlan tick = pacer.plan_tick(now, {}, vsync);
        CHECK(tick.deadline - std::max(now, tick.wake) >= 6ms);
    }
}

TEST_CASE("votes elect the mode that suits them best, and the usual one unless another is clearly better") {
    const std::vector modes{at_hertz(60), at_hertz(59.94), at_hertz(50),
                            at_hertz(30), at_hertz(24),    at_hertz(120)};
    const auto winner = [&](std::vector<double> votes, std::size_t offered = 6) {
        return select_mode(std::span(modes).first(offered), votes);
    };
    CHECK(winner({}) == at_hertz(60));
    CHECK(winner({30}) == at_hertz(60));
    CHECK(winner({25}) == at_hertz(50));
    CHECK(winner({29.97}) == at_hertz(59.94));
    CHECK(winner({24}) == at_hertz(120));
    CHECK(winner({24, 60}) == at_hertz(120));
    CHECK(winner({23.976}, 5) == at_hertz(24));
    CHECK(winner({24, 60}, 5) == at_hertz(60));
    CHECK(winner({24}, 4) == at_hertz(60));
    CHECK(winner({25, 25, 30}) == at_hertz(50));
}

}  // namespace surface::test
