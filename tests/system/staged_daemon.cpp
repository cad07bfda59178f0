#include "tests/system/staged_daemon.h"

#include <future>
#include <thread>

#include "compositor/display/headless.h"
#include "compositor/ipc/server.h"
#include "compositor/service/virtual_clock.h"
#include "tests/support/process.h"
#include "tests/system/drawing.h"

namespace surface::test {

using compositor::ClientLimits, compositor::Compositor, compositor::EventLoop, compositor::HeadlessDisplay,
    compositor::RendererChoice, compositor::RenderThread, compositor::Server, compositor::SocketClaim,
    compositor::VirtualClock;

struct StagedDaemon::Parts {
    TempDir directory;
    std::unique_ptr<EventLoop> loop = EventLoop::create().value();
    /// It starts at the real time, against which libclient checks present times.
    VirtualClock clock{std::chrono::steady_clock::now()};
    MemfdAllocator allocator;
    std::unique_ptr<HeadlessDisplay> display;
    std::unique_ptr<Compositor> compositor;
    std::unique_ptr<Server> server;
    std::thread thread;
};

StagedDaemon::StagedDaemon(Size display, const ClientLimits& limits) : parts_(std::make_unique<Parts>()) {
    Parts& parts = *parts_;
    parts.display = HeadlessDisplay::create({display, 50}, parts.clock, parts.allocator).value();
    auto renderer =
        RenderThread::start(RendererChoice::cpu, RenderThread::Threading::callers_thread, *parts.loop);
    parts.compositor = Compositor::create(parts.clock, *parts.display, std::move(renderer).value()).value();
    parts.server = Server::create(SocketClaim::take(socket()).value(), limits, *parts.compositor, *parts.loop,
                                  parts.allocator)
                       .value();
    parts.thread = std::thread([&parts] { parts.loop->run(); });
}

StagedDaemon::~StagedDaemon() {
    parts_->loop->post([this] { parts_->loop->stop(); });
    parts_->thread.join();
}

std::string StagedDaemon::socket() const {
    return parts_->directory / "socket";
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
    on_its_thread([&] { value = rgb_at(*parts_->display->picture(), x, y); });
    return value;
}

void StagedDaemon::on_its_thread(const std::function<void()>& action) const {
    const auto task = std::make_shared<std::packaged_task<void()>>(action);
    auto done = task->get_future();
    parts_->loop->post([task] { (*task)(); });
    done.get();
}

}  // namespace surface::test
