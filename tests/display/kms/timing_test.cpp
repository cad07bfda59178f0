// Frame timing on a device whose vblanks are not what its mode says.

#include <random>

#include "tests/display/kms/rig.h"
#include "tests/native/ticks.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

constexpr Duration period = StagedDaemon::period;

struct Animated {
    explicit Animated(const KmsRig::Options& options = {}) : rig(options) {
        layer.surface().set_timeout(Duration::zero());
        layer.surface().allocate_buffers().value();
        post(layer, red);
        rig.settle();
    }

    FrameTick tick() { return next_tick(*rig.daemon, rig.session(), choreographer); }
    void pass(Duration time) { advance_to(*rig.daemon, rig.session(), rig.daemon->now() + time); }

    /// Draws for that many ticks, each at its deadline. Returns the frames' times.
    std::vector<FrameTimes> animate(int frames) {
        std::uint64_t first = 0;
        ticks.clear();
        for (int i = 0; i < frames; ++i) {
            ticks.push_back(tick());
            advance_to(*rig.daemon, rig.session(), ticks.back().deadline);
            const std::uint64_t number = post(layer, green).frame_number;
            first = i == 0 ? number : first;
        }
        pass(4 * period);
        return layer.surface().frame_times(first).value();
    }

    void check_promises(int frames, Duration tolerance) {
        const std::vector<FrameTimes> times = animate(frames);
        for (int i = 0; i < frames; ++i) {
            CHECK(std::chrono::abs(times.at(i).presented.value() - ticks[i].present_time) <= tolerance);
            CHECK(times[i].lateness == Lateness::none);
            CHECK((i == 0 || ticks[i].present_time - ticks[i - 1].present_time < 3 * period / 2));
        }
    }

    KmsRig rig;
    Choreographer choreographer = rig.session().choreographer().value();
    SurfaceControl layer = buffer_layer(rig.session(), whole_screen);
    std::vector<FrameTick> ticks;
};

KmsRig::Options with_rates(bool match_frame_rate) {
    const Size size = whole_screen.size();
    return {.prepare =
                [size](fake::Kernel& kernel) {
                    kernel.plug(0, fake::Monitor{{{size, 50}, {{48, 32}, 24}, {size, 60}, {size, 48}}});
                },
            .displays = {.rules = {{.match_frame_rate = match_frame_rate}}}};
}

}  // namespace

TEST_CASE(
    "ticks predict the present time on a display with another phase, a slow crystal and jittery timestamps") {
    Animated a({.prepare = [](fake::Kernel& kernel) {
        kernel.plug(0, small_monitor());
        kernel.phase = 7ms;
        kernel.period_error = 20us;
        // NOLINTNEXTLINE(bugprone-random-generator-seed): the same in every run
        kernel.jitter = [random = std::mt19937(1)]() mutable {
            return (static_cast<int>(random() % 601) - 300) * 1us;
        };
    }});
    a.animate(30);
    a.check_promises(60, 600us);
    CHECK(a.ticks.back().refresh_period == period);
}

TEST_CASE("after an idle period the first tick is based on the device's last vblank") {
    Animated a;
    a.check_promises(3, 0us);
    a.pass(5s);
    a.rig.set(&fake::Kernel::phase, 6ms);
    a.check_promises(3, 0us);
}

TEST_CASE("a missed vblank is blamed on the display, and the app skips a tick instead of falling behind") {
    Animated a;
    a.animate(3);
    a.rig.set(&fake::Kernel::vblanks_to_miss, 1);
    const std::vector<FrameTimes> times = a.animate(4);
    CHECK(times.at(0).presented == a.ticks[0].present_time + period);
    CHECK(times[0].lateness == Lateness::display);
    for (std::size_t i = 1; i < 4; ++i) {
        CHECK(times.at(i).presented == a.ticks[i].present_time);
        CHECK(times[i].lateness == Lateness::none);
    }
}

TEST_CASE("a frame that has to wait for one that the display missed is blamed on the display too") {
    Animated a;
    a.rig.set(&fake::Kernel::vblanks_to_miss, 1);
    post(a.layer, green);
    a.pass(period);
    const QueueFeedback next = post(a.layer, blue);
    a.pass(4 * period);
    CHECK(times_of(a.layer, next).lateness == Lateness::display);
}

TEST_CASE("after a suspend the mode and the picture are restored, and the vsync model starts afresh") {
    Animated a;
    a.check_promises(20, 0us);
    a.rig.with_device([](fake::Device& device) {
        device.kernel.lose_state();
        device.kernel.phase = 9ms;
    });
    CHECK_FALSE(a.rig.screen());
    a.rig.daemon->resume();
    a.pass(2 * period);
    CHECK(a.rig.pixel(0, 0) == green);
    CHECK(a.rig.get(&fake::Kernel::modesets) == 2);
    CHECK(a.rig.log.count("commit failed") == 0);
    a.check_promises(3, 0us);
}

TEST_CASE("a visible layer's vote sets the display's rate, if the configuration allows") {
    const bool allowed = GENERATE(true, false);
    Animated a(with_rates(allowed));
    const auto hertz = [&] { return Duration(1001ms) / a.rig.session().display().refresh_period; };
    Transaction{}.set_frame_rate(a.layer, 24).apply().value();
    a.pass(400ms);
    CHECK(hertz() == 50);
    a.pass(200ms);
    CHECK(hertz() == (allowed ? 48 : 50));
    CHECK(a.rig.display().size == whole_screen.size());
    CHECK(a.rig.pixel(0, 0) == red);
    a.check_promises(5, 10us);

    // The gap between two clips.
    Transaction{}.set_frame_rate(a.layer, std::nullopt).apply().value();
    a.pass(300ms);
    Transaction{}.set_frame_rate(a.layer, 24).apply().value();
    a.pass(1s);
    CHECK(a.rig.get(&fake::Kernel::modesets) == (allowed ? 2 : 1));

    const SurfaceControl cover = color_layer(a.rig.session(), whole_screen, blue);
    a.pass(1s);
    CHECK(hertz() == 50);
    CHECK(a.rig.daemon->is_idle());
    CHECK_REFUSED(Transaction{}.set_frame_rate(a.layer, 0).apply(), invalid_argument, "frame_rate 0");
}

}  // namespace surface::test
