// Tests the vsync model, present-time hysteresis, frame callback deadlines and refresh-rate selection.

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
/// The display's real timing. Its period is 200 ppm longer than the nominal period.
constexpr Vsync true_vsync{Instant(5s), nominal + 3333ns};

Instant vblank(std::int64_t count) {
    return true_vsync.phase + count * true_vsync.period;
}

Duration error_at(const VsyncModel& model, Instant time) {
    return std::chrono::abs(model.vsync().after(time - nominal / 2) - time);
}

DisplayMode at_hertz(double hertz) {
    return {{1920, 1080}, Duration(std::llround(1e9 / hertz))};
}

}  // namespace

TEST_CASE("the vsync model tolerates jitter, missing vblanks and wrong timestamps") {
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

TEST_CASE("the vsync model learns the true period, and keeps it while the display is idle") {
    VsyncModel model({Instant(), nominal});
    for (int count = 0; count < 200; ++count) {
        model.add(vblank(count));
    }
    CHECK(std::chrono::abs(model.vsync().period - true_vsync.period) < 30ns);
    CHECK_FALSE(model.is_stale(vblank(210)));
    CHECK(model.is_stale(vblank(300)));
    model.add(vblank(100'000) + 3ms);
    CHECK(error_at(model, vblank(100'060) + 3ms) < 5us);
}

TEST_CASE("the vsync model accepts a phase jump at the third vblank after the jump") {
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

TEST_CASE("jittery present times that drift across a vblank break the cadence only once") {
    const Vsync vsync{Instant(), nominal};
    const Duration drift = GENERATE(Duration(-5us), Duration(5us));
    std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the same in every run
    PresentTimeHysteresis hysteresis;
    Instant last;
    int uneven = 0;
    // Run at 30 frames a second until the drift adds up to one refresh period.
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

TEST_CASE("once apps have a frame's deadline, a rise in cost does not start that frame earlier") {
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

TEST_CASE("an extra margin starts frames earlier, but not by more than a refresh") {
    const Vsync vsync{Instant(), 20ms};
    Pacer pacer;
    const FramePlan usual = pacer.frame_at(Instant(100ms), vsync);
    pacer.set_extra_margin(5ms);
    CHECK(pacer.frame_at(Instant(100ms), vsync).start == usual.start - 5ms);
    pacer.record_cost(15ms);
    CHECK(pacer.frame_at(Instant(100ms), vsync).start == Instant(80ms));
}

TEST_CASE("a frame callback leaves apps a third of a refresh to draw, whatever frames cost") {
    const Vsync vsync{Instant(), 18ms};
    Pacer pacer;
    pacer.record_cost(GENERATE(0ms, 9ms, 100ms));
    for (Instant now(1s); now < Instant(1018ms); now += 1ms) {
        const TickPlan tick = pacer.plan_tick(now, {}, vsync);
        CHECK(tick.deadline - std::max(now, tick.wake) >= 6ms);
    }
}

TEST_CASE("select_mode() keeps the configured mode unless another suits the votes clearly better") {
    const std::vector modes{at_hertz(60), at_hertz(59.94), at_hertz(50),
                            at_hertz(30), at_hertz(24),    at_hertz(120)};
    const auto selected = [&](std::vector<double> votes, std::size_t mode_count = 6) {
        return select_mode(std::span(modes).first(mode_count), votes);
    };
    CHECK(selected({}) == at_hertz(60));
    CHECK(selected({30}) == at_hertz(60));
    CHECK(selected({25}) == at_hertz(50));
    CHECK(selected({29.97}) == at_hertz(59.94));
    CHECK(selected({24}) == at_hertz(120));
    CHECK(selected({24, 60}) == at_hertz(120));
    CHECK(selected({23.976}, 5) == at_hertz(24));
    CHECK(selected({24, 60}, 5) == at_hertz(60));
    CHECK(selected({24}, 4) == at_hertz(60));
    CHECK(selected({25, 25, 30}) == at_hertz(50));
}

}  // namespace surface::test
