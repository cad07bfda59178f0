#include "tests/native/staged_daemon.h"

#include <future>
#include <thread>

#include "compositor/base/virtual_clock.h"
#include "compositor/daemon/front_ends.h"
#include "compositor/display/headless.h"
#include "tests/native/drawing.h"
#include "tests/support/process.h"

namespace surface::test {

using compositor::ClientLimits, compositor::Compositor, compositor::EventLoop, compositor::RendererChoice,
    compositor::RenderThread, compositor::FrontEnds, compositor::SocketClaim, compositor::VirtualClock;

struct StagedDaemon::Parts {
    TempDir directory;
    std::unique_ptr<EventLoop> loop = EventLoop::create().value();
    /// It starts near the real time, against which libclient checks present times, and where the fake device
    /// has a vblank.
    VirtualClock clock{std::chrono::floor<std::chrono::seconds>(std::chrono::steady_clock::now())};
    std::unique_ptr<compositor::Backend> backend;
    std::unique_ptr<Compositor> compositor;
    std::unique_ptr<FrontEnds> front_ends;
    std::thread thread;
};

StagedDaemon::StagedDaemon(Size display, const ClientLimits& limits)
    : StagedDaemon(Setup{.displays = {.mode = compositor::ModeRequest{display, 50}}}, limits) {}

StagedDaemon::StagedDaemon(const Setup& setup, const ClientLimits& limits)
    : parts_(std::make_unique<Parts>()) {
    Parts& parts = *parts_;
    parts.backend = setup.backend ? setup.backend(*parts.loop, parts.clock)
                                  : compositor::create_headless_backend(setup.displays, parts.clock,
                                                                        std::make_unique<MemfdAllocator>());
    const RenderThread::Factory cpu = [] { return create_renderer(RendererChoice::cpu); };
    auto renderer = RenderThread::start(setup.renderer ? setup.renderer : cpu, setup.threading, *parts.loop);
    parts.compositor = std::make_unique<Compositor>(parts.clock, *parts.backend, setup.displays,
                                                    std::move(renderer).value());
    const auto config = compositor::read_config(parts.directory.write("surfaced.toml", setup.config)).value();
    parts.front_ends = FrontEnds::create({SocketClaim::take(socket()).value(),
                                          SocketClaim::take(wayland_socket(), wire::Framing::stream).value()},
                                         config, limits, *parts.compositor, *parts.backend, *parts.loop)
                           .value();
    parts.thread = std::thread([&parts] { parts.loop->run(); });
}

StagedDaemon::~StagedDaemon() {
    stop();
}

void StagedDaemon::stop() {
    if (parts_->thread.joinable()) {
        parts_->loop->post([this] { parts_->loop->stop(); });
        parts_->thread.join();
    }
    parts_->front_ends.reset();
    parts_->compositor.reset();
    parts_->backend.reset();
}

std::string StagedDaemon::socket() const {
    return parts_->directory / "socket";
}

std::string StagedDaemon::wayland_socket() const {
    return parts_->directory / "wayland-1";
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
    on_its_thread([&] { parts_->clock.advance(by); });
}

void StagedDaemon::stall(Duration by) {
    on_its_thread([&] { parts_->clock.stall(by); });
}

void StagedDaemon::resume() {
    on_its_thread([&] { parts_->clock.resume(); });
}

void StagedDaemon::while_frozen(const std::function<void()>& action) {
    const auto frozen = std::make_shared<std::promise<void>>();
    // Its destructor thaws the daemon, even if the action throws.
    std::promise<void> thawed;
    parts_->loop->post([frozen, thaw = thawed.get_future().share()] {
        frozen->set_value();
        thaw.wait();
    });
    frozen->get_future().wait();
    action();
}

Instant StagedDaemon::now() const {
    Instant time;
    on_its_thread([&] { time = parts_->clock.now(); });
    return time;
}

bool StagedDaemon::is_idle() const {
    bool idle = false;
    on_its_thread([&] { idle = parts_->clock.is_idle(); });
    return idle;
}

std::uint32_t StagedDaemon::pixel(int x, int y) const {
    std::uint32_t value = 0;
    on_its_thread(
        [&] { value = rgb_at(*parts_->compositor->outputs().all().front()->display()->picture(), x, y); });
    return value;
}

Rect StagedDaemon::area_of(std::uint32_t rgb) const {
    Rect area;
    on_its_thread([&] {
        area = test::area_of(*parts_->compositor->outputs().all().front()->display()->picture(), rgb);
    });
    return area;
}

FrontEnds& StagedDaemon::front_ends() const {
    return *parts_->front_ends;
}

Compositor& StagedDaemon::core() const {
    return *parts_->compositor;
}

void StagedDaemon::on_its_thread(const std::function<void()>& action) const {
    const auto task = std::make_shared<std::packaged_task<void()>>(action);
    auto done = task->get_future();
    parts_->loop->post([task] { (*task)(); });
    done.get();
}

}  // namespace surface::test
