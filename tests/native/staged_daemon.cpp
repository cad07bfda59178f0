#include "tests/native/staged_daemon.h"

#include <future>
#include <thread>

#include "compositor/base/virtual_clock.h"
#include "compositor/core/compositor.h"
#include "compositor/daemon/daemon.h"
#include "tests/native/drawing.h"
#include "tests/support/process.h"

namespace surface::test {

using compositor::ClientLimits, compositor::Compositor, compositor::EventLoop, compositor::SocketClaim,
    compositor::VirtualClock;

struct StagedDaemon::State {
    TempDir directory;
    std::unique_ptr<EventLoop> loop = EventLoop::create().value();
    /// The clock starts near the real time, against which libclient checks present times. It starts on a
    /// whole second, where the fake device has a vblank.
    VirtualClock clock{std::chrono::floor<std::chrono::seconds>(std::chrono::steady_clock::now())};
    std::unique_ptr<compositor::Daemon> daemon;
    std::thread thread;
};

StagedDaemon::StagedDaemon(Size display, const ClientLimits& limits)
    : StagedDaemon(Setup{.displays = {.mode = compositor::ModeRequest{display, 50}}}, limits) {}

StagedDaemon::StagedDaemon(const Setup& setup, const ClientLimits& limits)
    : state_(std::make_unique<State>()) {
    auto config = compositor::read_config(state_->directory.write("surfaced.toml", setup.config)).value();
    config.displays = setup.displays;
    config.limits = limits;
    compositor::Daemon::Setup wiring{
        .renderer = setup.renderer,
        .threading = setup.threading,
        .background_renderer = setup.background_renderer,
        .background_threading = setup.background_threading,
        .native_socket = SocketClaim::take(socket()).value(),
        .wayland_socket = SocketClaim::take(wayland_socket(), wire::Framing::stream).value()};
    if (setup.backend) {
        wiring.backend = [&](const compositor::RenderThread&) {
            return setup.backend(*state_->loop, state_->clock);
        };
    }
    state_->daemon =
        compositor::Daemon::create(*state_->loop, state_->clock, config, std::move(wiring)).value();
    state_->thread = std::thread([this] { state_->loop->run(); });
}

StagedDaemon::~StagedDaemon() {
    stop();
}

void StagedDaemon::stop() {
    if (state_->thread.joinable()) {
        state_->loop->post([this] { state_->loop->stop(); });
        state_->thread.join();
    }
    state_->daemon.reset();
}

std::string StagedDaemon::socket() const {
    return state_->directory / "socket";
}

std::string StagedDaemon::wayland_socket() const {
    return state_->directory / "wayland-1";
}

Session StagedDaemon::connect() const {
    return Session::connect(socket()).value();
}

void StagedDaemon::refresh(Session& session, int times) {
    for (int i = 0; i < times; ++i) {
        session.sync().value();
        advance(period);
        session.sync().value();
    }
}

void StagedDaemon::advance(Duration by) {
    on_its_thread([&] { state_->clock.advance(by); });
}

void StagedDaemon::stall(Duration by) {
    on_its_thread([&] { state_->clock.stall(by); });
}

void StagedDaemon::resume() {
    on_its_thread([&] { state_->clock.resumed.emit(); });
}

void StagedDaemon::while_frozen(const std::function<void()>& action) {
    const auto frozen = std::make_shared<std::promise<void>>();
    // Destroying this promise lets the daemon continue, even if the action throws.
    std::promise<void> thawed;
    state_->loop->post([frozen, thaw = thawed.get_future().share()] {
        frozen->set_value();
        thaw.wait();
    });
    frozen->get_future().wait();
    action();
}

Instant StagedDaemon::now() const {
    Instant time;
    on_its_thread([&] { time = state_->clock.now(); });
    return time;
}

bool StagedDaemon::is_idle() const {
    bool idle = false;
    on_its_thread([&] { idle = state_->clock.timers_set() == (parts().input().idle().is_idle() ? 0 : 1); });
    return idle;
}

std::uint32_t StagedDaemon::pixel(int x, int y) const {
    std::uint32_t value = 0;
    on_its_thread([&] { value = rgb_at(*core().outputs().all().front()->display()->picture(), x, y); });
    return value;
}

Rect StagedDaemon::area_of(std::uint32_t rgb) const {
    Rect area;
    on_its_thread([&] { area = test::area_of(*core().outputs().all().front()->display()->picture(), rgb); });
    return area;
}

compositor::Daemon& StagedDaemon::parts() const {
    return *state_->daemon;
}

Compositor& StagedDaemon::core() const {
    return parts().compositor();
}

void StagedDaemon::on_its_thread(const std::function<void()>& action) const {
    const auto task = std::make_shared<std::packaged_task<void()>>(action);
    auto done = task->get_future();
    state_->loop->post([task] { (*task)(); });
    done.get();
}

}  // namespace surface::test
