// Frame callbacks, present times, timestamps and lateness, on the virtual clock.

#include "tests/native/drawing.h"
#include "tests/native/ticks.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

constexpr Duration period = StagedDaemon::period;
constexpr Rect corner{0, 0, 8, 8};

struct Timed {
    explicit Timed(double hertz = 50)
        : daemon(StagedDaemon::Setup{.displays = {.mode = compositor::ModeRequest{{64, 64}, hertz}}}) {
        layer.surface().allocate_buffers().value();
        layer.surface().set_timeout(Duration::zero());
        session.sync().value();
    }

    FrameTick tick() { return next_tick(daemon, session, choreographer); }
    void go_to(Instant time) { advance_to(daemon, session, time); }
    void pass(Duration time) { go_to(daemon.now() + time); }

    StagedDaemon daemon;
    const Instant start = daemon.now();  ///< A vblank.
    Session session = daemon.connect();
    Choreographer choreographer = session.choreographer().value();
    SurfaceControl layer = buffer_layer(session, corner);
};

}  // namespace

TEST_CASE("frame callbacks run once, by phase, and one posted to a later phase runs in the same frame") {
    Timed t;
    std::vector<std::pair<std::string, std::uint64_t>> calls;
    const auto note = [&](const std::string& name) {
        return [&calls, name](const FrameTick& tick) { calls.emplace_back(name, tick.id); };
    };
    using enum FramePhase;
    t.choreographer.post(commit, note("commit")).value();
    t.choreographer.post(traversal, note("traversal")).value();
    const CallbackId cancelled = t.choreographer.post(animation, note("cancelled")).value();
    t.choreographer
        .post(animation,
              [&](const FrameTick& tick) {
                  note("animation")(tick);
                  t.choreographer.post(input, note("next input")).value();
                  t.choreographer.post(animation, note("next animation")).value();
                  t.choreographer.post(traversal, note("more traversal")).value();
              })
        .value();
    t.choreographer.post(input, note("input")).value();
    t.choreographer.cancel(cancelled);
    for (int i = 0; i < 4; ++i) {
        t.pass(period);
        t.session.dispatch().value();
    }
    CHECK(calls == decltype(calls){{"input", 1},
                                   {"animation", 1},
                                   {"traversal", 1},
                                   {"more traversal", 1},
                                   {"commit", 1},
                                   {"next input", 2},
                                   {"next animation", 2}});
    CHECK(t.daemon.is_idle());
}

TEST_CASE("a choreographer survives a callback that throws, and its destruction cancels the rest") {
    Timed t;
    int calls = 0;
    t.choreographer.post(FramePhase::input, [](const FrameTick&) { throw std::runtime_error("no"); }).value();
    t.choreographer.post(FramePhase::commit, [&](const FrameTick&) { ++calls; }).value();
    t.pass(period);
    CHECK_THROWS(t.session.dispatch());
    t.pass(period);
    t.session.dispatch().value();
    CHECK(calls == 1);

    t.choreographer.post(FramePhase::commit, [&](const FrameTick&) { ++calls; }).value();
    t.choreographer = t.session.choreographer().value();
    t.pass(2 * period);
    t.session.dispatch().value();
    CHECK(calls == 1);
    CHECK_REFUSED(t.choreographer.post(FramePhase::input, {}), invalid_argument,
                  "needs a phase and a function");
    CHECK_REFUSED(t.session.choreographer("HDMI-9"), not_found, "no connector \"HDMI-9\"");
}

TEST_CASE("what is sent by a tick's deadline is presented at its time, within a refresh of the callback") {
    Timed t;
    const SurfaceControl mark = color_layer(t.session, {8, 8, 1, 1}, white);
    FrameTick last;
    for (std::uint32_t rgb = 1; rgb <= 10; ++rgb) {
        const FrameTick tick = t.tick();
        CHECK(tick.present_time - t.daemon.now() < period);
        CHECK(tick.refresh_period == period);
        CHECK((rgb == 1 || (tick.id == last.id + 1 && tick.present_time == last.present_time + period)));
        t.go_to(tick.deadline);
        const QueueFeedback frame = post(t.layer, rgb);
        Presentation shown;
        Transaction{}
            .set_z(mark, 1)
            .on_presented([&](const Presentation& at) { shown = at; })
            .apply()
            .value();
        t.go_to(tick.present_time);
        t.session.dispatch().value();
        CHECK(t.daemon.pixel(0, 0) == rgb);
        CHECK(times_of(t.layer, frame).presented == tick.present_time);
        CHECK(times_of(t.layer, frame).lateness == Lateness::none);
        CHECK((shown.present_time == tick.present_time && shown.lateness == Lateness::none));
        last = tick;
    }
}

TEST_CASE("24, 25 and 30 frames a second keep their cadence on 60 Hz, and none is early") {
    const auto [rate, hysteresis] = GENERATE(table<int, std::string>({{24, "32"}, {25, "32322"}, {30, "2"}}));
    // Try present times exactly on the vblanks, which is the worst case, and between them.
    const Duration offset = GENERATE(Duration(0), Duration(7ms));
    Timed t(60);
    const Duration refresh = t.session.display().refresh_period;
    const auto wanted = [&, rate = rate](int frame) {
        const Duration jitter = (frame * 7 % 5 - 2) * 100us;
        return t.start + 6 * refresh + offset + frame * Duration(1s) / rate + jitter;
    };
    constexpr int frames = 41;
    for (int i = 0; i < frames; ++i) {
        t.go_to(wanted(i) - 40ms);
        post(t.layer, red, {.present_time = wanted(i)});
    }
    t.pass(100ms);

    const std::vector<FrameTimes> times = t.layer.surface().frame_times().value();
    REQUIRE(times.size() == frames);
    std::string refreshes;
    for (int i = 0; i < frames; ++i) {
        CHECK(times[i].lateness == Lateness::none);
        CHECK(times[i].presented.value() > wanted(i) - refresh / 6);
        CHECK(times[i].presented.value() < wanted(i) + refresh);
        if (i > 0) {
            refreshes += std::to_string((*times[i].presented - *times[i - 1].presented) / refresh);
        }
    }
    std::string repeated;
    while (repeated.size() < refreshes.size() + hysteresis.size()) {
        repeated += hysteresis;
    }
    INFO(refreshes);
    CHECK(repeated.find(refreshes) != std::string::npos);
}

TEST_CASE("a producer can ask when each frame took each step, or that it was dropped") {
    Timed t;
    t.go_to(t.start + 1ms);
    const ManualFence fence;
    const QueueFeedback first = queue_behind(fence, t.layer, red);
    t.pass(2ms);
    CHECK(times_of(t.layer, first) == FrameTimes{.frame_number = 1, .queued = t.start + 1ms});
    fence.signal();
    t.session.sync().value();
    t.go_to(t.start + period);
    const QueueFeedback overtaken = post(t.layer, green, {.present_time = t.start + period + 5ms});
    post(t.layer, blue, {.present_time = t.start + 2 * period});
    t.pass(period);

    const Instant latch = t.start + period - 2ms;
    CHECK(times_of(t.layer, first) ==
          FrameTimes{1, t.start + 1ms, t.start + 3ms, latch, latch, t.start + period, latch + period});
    CHECK(times_of(t.layer, overtaken) == FrameTimes{.frame_number = 2,
                                                     .queued = t.start + period,
                                                     .ready = t.start + period,
                                                     .released = latch + period,
                                                     .dropped = true});
    CHECK(t.daemon.pixel(0, 0) == blue);

    for (int i = 0; i < 70; ++i) {
        post(t.layer, red);
        t.pass(period);
    }
    const std::vector<FrameTimes> kept = t.layer.surface().frame_times().value();
    CHECK((kept.size() == 64 && kept.back().frame_number == 73));
}

TEST_CASE("a late frame is blamed on the app, its fence, its queue or the compositor") {
    using enum Lateness;
    const Lateness cause = GENERATE(app, fence, queue, compositor);
    Timed t;
    const FrameTick tick = t.tick();
    const ManualFence drawn;
    QueueFeedback frame;
    if (cause == app) {
        t.go_to(tick.present_time - 100us);
        frame = post(t.layer, red, {.present_time = tick.present_time});
    } else if (cause == fence) {
        frame = queue_behind(drawn, t.layer, red);
        t.go_to(tick.present_time - 100us);
        drawn.signal();
        t.session.sync().value();
    } else if (cause == queue) {
        post(t.layer, green);
        frame = post(t.layer, red);
    } else {
        frame = post(t.layer, red);
        t.go_to(tick.deadline);
        t.daemon.stall(5ms);
    }
    t.pass(3 * period);
    CHECK(times_of(t.layer, frame).presented == tick.present_time + period);
    CHECK(times_of(t.layer, frame).lateness == cause);
}

TEST_CASE("displays at two rates each keep their own pace") {
    using compositor::ModeRequest;
    StagedDaemon daemon(
        StagedDaemon::Setup{.displays = {.rules = {{"HEADLESS-1", ModeRequest{{32, 32}, 50}},
                                                   {"HEADLESS-2", ModeRequest{{32, 32}, 20}}}}});
    const Instant start = daemon.now();
    Session session = daemon.connect();
    struct Animation {
        Choreographer choreographer;
        SurfaceControl layer;
        std::vector<Instant> promised{};

        void step() {
            choreographer
                .post(FramePhase::animation,
                      [this](const FrameTick& tick) {
                          post(layer, red);
                          promised.push_back(tick.present_time);
                          step();
                      })
                .value();
        }
    };
    Animation fast{session.choreographer().value(), buffer_layer(session, corner)};
    Animation slow{session.choreographer("HEADLESS-2").value(), buffer_layer(session, corner)};
    Transaction{}.set_display(slow.layer, "HEADLESS-2").apply().value();
    fast.step();
    slow.step();
    for (Instant time = start; time <= start + 1s; time += 2ms) {
        advance_to(daemon, session, time);
        session.dispatch().value();
    }
    for (const auto& [animation, rate] : {std::pair(&fast, 50U), std::pair(&slow, 20U)}) {
        const std::vector<FrameTimes> times = animation->layer.surface().frame_times().value();
        REQUIRE(times.size() == rate);
        for (unsigned i = 0; i < rate; ++i) {
            CHECK(times[i].presented == start + (i + 1) * Duration(1s) / rate);
            CHECK(times[i].presented == animation->promised[i]);
        }
    }
}

TEST_CASE("a covered layer, and one on a display that is off, is told, and in FIFO mode slowed") {
    Timed t;
    const SurfaceControl other = buffer_layer(t.session, {16, 0, 8, 8});
    const std::array layers{std::cref(t.layer), std::cref(other)};
    const QueueMode mode = GENERATE(QueueMode::fifo, QueueMode::mailbox);
    const int unseen = mode == QueueMode::fifo ? 10 : 50;
    std::array heard{true, true};
    for (std::size_t i = 0; i < 2; ++i) {
        layers[i].get().surface().set_timeout(Duration::zero());
        layers[i].get().surface().set_mode(mode).value();
        layers[i].get().surface().allocate_buffers().value();
        layers[i].get().surface().on_status(
            [&, i](const SurfaceStatus& status) { heard[i] = status.visible; });
    }
    // For one second, tries to post to both layers in each refresh, and counts the frames.
    const auto swaps = [&] {
        std::array<int, 2> count{};
        std::array<int, 2> waited{};
        for (int refresh = 0; refresh < 50; ++refresh) {
            for (std::size_t i = 0; i < 2; ++i) {
                auto frame = layers[i].get().surface().lock();
                waited[i] = frame && frame->post() ? 0 : waited[i] + 1;
                count[i] += waited[i] == 0 ? 1 : 0;
                CHECK(waited[i] * period <= 100ms);
            }
            t.daemon.refresh(t.session);
            t.session.dispatch().value();
        }
        return count;
    };
    CHECK(swaps() == std::array{50, 50});

    const SurfaceControl cover = color_layer(t.session, corner, blue);
    swaps();
    CHECK(swaps() == std::array{unseen, 50});
    CHECK(heard == std::array{false, true});
    CHECK_FALSE(t.layer.surface().status().value().visible);

    t.session.set_power(false).value();
    swaps();
    CHECK(swaps() == std::array{unseen, unseen});
    CHECK(heard == std::array{false, false});
    t.daemon.refresh(t.session, 50);
    CHECK(t.daemon.is_idle());

    t.session.set_power(true).value();
    Transaction{}.hide(cover).apply().value();
    t.daemon.refresh(t.session);
    CHECK(swaps() == std::array{50, 50});
    CHECK(heard == std::array{true, true});
}

TEST_CASE("a layer is not told that it is hidden while it is being set up, or seen in a mirror") {
    Timed t;
    Transaction{}.unparent(t.layer).apply().value();
    CHECK(t.layer.surface().status().value() == SurfaceStatus{corner.size()});
    t.pass(1s);
    post(t.layer, red);
    t.pass(80ms);
    CHECK(t.layer.surface().status().value().visible);

    const SurfaceControl mirror = t.session.create_layer({"mirror", LayerKind::container}).value();
    Transaction{}.set_mirror_of(mirror, t.layer).show(mirror).apply().value();
    t.pass(1s);
    CHECK(t.daemon.pixel(0, 0) == red);
    CHECK(t.layer.surface().status().value().visible);
}

}  // namespace surface::test
