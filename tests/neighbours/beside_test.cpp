// Counts the frames of ordinary apps beside each load, on the virtual clock. The displays' renderer draws
// nothing, but it takes as much of the clock's time as the CPU renderer would need.

#include <future>
#include <thread>

#include "compositor/base/virtual_clock.h"
#include "compositor/core/compositor.h"
#include "compositor/display/headless.h"
#include "shared/allocator.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/neighbours/heavy_scene.h"
#include "tests/neighbours/wayland_frames.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using namespace std::chrono_literals;

/// Passes the elements to a function, instead of drawing them.
class ListeningRenderer final : public Renderer {
public:
    using Listener = std::function<void(const RenderPass&)>;

    static RenderThread::Factory factory(Listener listener) {
        return [listener = std::move(listener)] {
            return std::unique_ptr<Renderer>(new ListeningRenderer(listener));
        };
    }

    [[nodiscard]] Composition kind() const override { return Composition::cpu; }
    [[nodiscard]] std::string description() const override { return "none"; }
    Result<Fence> draw(const RenderPass& pass) override {
        listener_(pass);
        return Fence();
    }

private:
    explicit ListeningRenderer(Listener listener) : listener_(std::move(listener)) {}

    Listener listener_;
};

/// A daemon with a paced native app, a Wayland app and a critical lamp.
class Neighbourhood {
public:
    struct Counts {
        int native = 0;  ///< Frames that were on time.
        int wayland = 0;
        int lamp = 0;
        Duration longest_pass{};
        std::size_t max_layers = 0;  ///< That a frame has visited.
    };

    explicit Neighbourhood(bool has_second_display, ListeningRenderer::Listener in_background = {})
        : daemon(setup(has_second_display, std::move(in_background))) {
        Transaction{}.set_z(app_, neighbours::z_of_native_app).apply().value();
        Transaction{}.set_critical(lamp_, true).apply().value();
        pace(session, choreographer_, counts.native, app_);
        pace(lamp_session_, lamp_choreographer_, counts.lamp, lamp_);
        // The daemon learns the renderer's speed only from frames of some weight, which a larger display has
        // anyway.
        std::vector<SurfaceControl> veils;
        for (int i = 0; i < 4; ++i) {
            Transaction{}
                .set_alpha(veils.emplace_back(color_layer(session, rect_of(display), green)), 0.5)
                .apply()
                .value();
        }
        run(5);
        veils.clear();
        run(2);
    }

    void start(const neighbours::LoadRecipe& recipe, double scale) {
        load = recipe.start({daemon.socket(), daemon.wayland_socket(), display, scale});
    }

    /// The apps answer their ticks within a quarter of a refresh.
    void run(int refreshes) {
        for (int step = 0; step < 4 * refreshes; ++step) {
            if (load && step % 4 == 0) {
                load->step();
                load->sync();
            }
            for (Session* each : {&session, &lamp_session_}) {
                each->sync().value();
                each->dispatch().value();
                each->sync().value();
            }
            wayland_app_.take("");
            if (wayland_frames_.is_due()) {
                wl_surface_attach(surface_, pixels_.at(++commits_ % 2), 0, 0);
                wl_surface_damage(surface_, 0, 0, 16, 16);
                wayland_frames_.commit(surface_);
                wayland_app_.sync();
            }
            // Drawing also advances the clock.
            next_step_ += StagedDaemon::period / 4;
            daemon.advance(std::max(next_step_ - daemon.now(), Duration::zero()));
            daemon.on_its_thread([&] {
                counts.max_layers = std::max(counts.max_layers, first_output().snapshot().placements.size());
            });
        }
    }

    /// Call this only on the daemon's thread.
    [[nodiscard]] const Output& first_output() const { return *daemon.core().outputs().all().front(); }

private:
    VirtualClock* clock_ = nullptr;

public:
    static constexpr Size display{640, 360};
    Counts counts;
    StagedDaemon daemon;
    Session session = daemon.connect();
    std::unique_ptr<neighbours::Load> load;

private:
    StagedDaemon::Setup setup(bool has_second_display, ListeningRenderer::Listener in_background) {
        DisplaySettings displays{.mode = ModeRequest{display, 50}};
        if (has_second_display) {
            displays.rules.push_back({.match = neighbours::second_display});
        }
        const auto backend = [this, displays](EventLoop&, Clock& clock) {
            clock_ = &dynamic_cast<VirtualClock&>(clock);
            return create_headless_backend(displays, clock, std::make_unique<MemfdAllocator>());
        };
        const auto take_time = [this](const RenderPass& pass) {
            Duration time{};
            for (const Rect rect : pass.repaint.rects()) {
                for (const DrawCost cost : draw_costs(pass.elements, rect)) {
                    time += Duration(cost);
                }
            }
            counts.longest_pass = std::max(counts.longest_pass, time);
            clock_->stall(time);
        };
        const bool has_thread = in_background != nullptr;
        return {.displays = displays,
                .backend = backend,
                .renderer = ListeningRenderer::factory(take_time),
                .background_renderer = ListeningRenderer::factory(has_thread ? std::move(in_background)
                                                                             : [](const RenderPass&) {}),
                .background_threading = has_thread ? RenderThread::Threading::own_thread
                                                   : RenderThread::Threading::callers_thread};
    }

    static void pace(Session& owner, Choreographer& ticks, int& on_time, const SurfaceControl& layer) {
        const auto on_tick = [&](const FrameTick& tick) {
            pace(owner, ticks, on_time, layer);
            const auto count = [&on_time, tick](const Presentation& shown) {
                on_time += shown.present_time <= tick.present_time ? 1 : 0;
            };
            Transaction{}
                .set_color(layer, {255, static_cast<std::uint8_t>(tick.id), 0})
                .on_presented(count)
                .apply()
                .value();
        };
        ticks.post(FramePhase::animation, on_tick).value();
    }

    SurfaceControl app_ = color_layer(session, {360, 200, 200, 120}, blue);
    Choreographer choreographer_ = session.choreographer().value();
    Session lamp_session_ = daemon.connect();
    SurfaceControl lamp_ = color_layer(lamp_session_, {300, 60, 16, 16}, red);
    Choreographer lamp_choreographer_ = lamp_session_.choreographer().value();
    App wayland_app_{daemon.wayland_socket()};
    neighbours::WaylandFrames wayland_frames_{wayland_app_, [this](Instant) { ++counts.wayland; }};
    wl_surface* surface_ = wayland_app_.toplevel("app").surface;
    std::array<wl_buffer*, 2> pixels_{wayland_app_.pixels({200, 120}, red).buffer,
                                      wayland_app_.pixels({200, 120}, green).buffer};
    std::size_t commits_ = 0;
    Instant next_step_ = daemon.now();
};

void check_beside(const neighbours::LoadRecipe& recipe) {
    INFO(recipe.name);
    Neighbourhood t(recipe.needs_second_display);
    t.start(recipe, long_runs() ? 1 : 0.3);
    t.run(6);
    CHECK(t.counts.longest_pass < 100ms);
    t.counts = {};
    const int refreshes = long_runs() ? 60 : 12;
    t.run(refreshes);
    CHECK(t.counts.native == refreshes);
    CHECK(t.counts.wayland == refreshes);
    CHECK(t.counts.lamp == refreshes);
    CHECK(t.counts.longest_pass < StagedDaemon::period * 3 / 5);
    CHECK(t.counts.max_layers <= 2048);
    CHECK(t.load->progress().operations > 0);
}

}  // namespace

TEST_CASE("apps keep every frame beside each named load") {
    std::ranges::for_each(neighbours::named_loads(), check_beside);
}

TEST_CASE("apps keep every frame beside heavy scenes") {
    for (std::uint64_t seed = 1; seed <= (long_runs() ? 100 : 12); ++seed) {
        check_beside(neighbours::random_load(seed));
    }
}

TEST_CASE("a host that was held back is released, although its guest is heavy") {
    Neighbourhood t(false);
    Session host = t.daemon.connect();
    Session guest = t.daemon.connect();
    const SurfaceControl frame = color_layer(host, {0, 0, 64, 64}, blue, "host");
    const Token token = frame.create_token(TokenKind::embed).value();
    const auto add_specks = [](Session& owner, const auto& parent) {
        std::vector<SurfaceControl> specks;
        Transaction transaction;
        for (int i = 0; i < 2100; ++i) {
            transaction.reparent(specks.emplace_back(color_layer(owner, {i % 64, i / 64, 1, 1}, green)),
                                 parent);
        }
        transaction.apply().value();
        owner.sync().value();
        return specks;
    };
    std::vector<SurfaceControl> own = add_specks(host, frame);
    const std::vector<SurfaceControl> of_guest = add_specks(guest, guest.open_layer(token));
    t.run(5);
    own.clear();
    host.sync().value();
    t.run(8);
    const LayerId id = std::ranges::max(host.layers().value(), {}, [](const LayerInfo& layer) {
                           return layer.name == "host";
                       }).id;
    std::set<Account> held_back;
    Account of_host{};
    t.daemon.on_its_thread([&] {
        held_back = t.first_output().held_back_clients().held_back().skipped;
        of_host = t.daemon.core().scene().account_of(id);
    });
    CHECK(held_back.size() == 1);
    CHECK_FALSE(held_back.contains(of_host));
}

TEST_CASE(
    "a camera's last frame leaves the screen by its deadline, even if a cached picture is never finished") {
    std::promise<void> unblock;
    std::atomic<bool> is_stuck = false;
    Neighbourhood t(false, [&is_stuck, gate = unblock.get_future().share()](const RenderPass&) {
        if (is_stuck) {
            gate.wait();
        }
    });
    const std::unique_ptr<void, std::function<void(void*)>> at_exit(&t, [&](void*) { unblock.set_value(); });
    // The camera belongs to the client with the heavy layers, or to another client.
    Session heavy = t.daemon.connect();
    Session& owner = GENERATE(true, false) ? heavy : t.session;
    std::vector<SurfaceControl> veils;
    for (int i = 0; i < 300; ++i) {
        veils.push_back(color_layer(heavy, rect_of(Neighbourhood::display), green));
        Transaction{}.set_alpha(veils.back(), 0.1).apply().value();
    }
    const SurfaceControl camera = buffer_layer(owner, {0, 0, 64, 64}, "camera");
    Transaction{}.set_max_age(camera, 0.2).set_z(camera, 5).apply().value();
    heavy.sync().value();
    const LayerId id = std::ranges::max(owner.layers().value(), {}, [](const LayerInfo& layer) {
                           return layer.name == "camera";
                       }).id;

    // The present time of the last frame that had the camera.
    std::optional<Instant> last_shown;
    SignalConnection connection;
    t.daemon.on_its_thread([&] {
        connection = t.daemon.core().events().frame_presented.connect(
            [&](const Output& output, const Presentation& shown) {
                last_shown = output.area_of(id) > 0 ? shown.present_time : last_shown;
            });
    });
    const Instant captured = t.daemon.now() - 30ms;
    // libclient refuses a capture time that is ahead of the real clock, as the virtual clock may be.
    std::this_thread::sleep_until(captured);
    post(camera, white, {.capture_time = captured});
    owner.sync().value();
    for (bool is_shown = false; !is_shown && t.daemon.now() < captured + 150ms;) {
        t.run(1);
        // Let the background thread finish its pass before the clock moves on.
        for (bool is_ready = false; !is_ready;) {
            t.daemon.on_its_thread([&] {
                is_ready = !t.first_output().held_back_clients().is_updating();
                is_shown = last_shown.has_value();
            });
        }
    }
    is_stuck = true;
    Transaction{}.set_alpha(veils.back(), 0.2).apply().value();
    heavy.sync().value();
    t.run(15);
    t.daemon.on_its_thread([&] { connection = {}; });
    REQUIRE(last_shown);
    CHECK(*last_shown + StagedDaemon::period <= captured + 200ms);
    CHECK(*last_shown + 2 * StagedDaemon::period > captured + 200ms);
}

}  // namespace surface::test
