#include <sys/resource.h>
#include <sys/signalfd.h>

#include <csignal>

#include "compositor/compositor.h"
#include "compositor/display/headless.h"
#include "compositor/ipc/server.h"
#include "compositor/service/log.h"
#include "compositor/service/options.h"
#include "compositor/service/real_clock.h"
#include "shared/fail.h"
#include "shared/names.h"

namespace surface::compositor {
namespace {

/// Call before any thread starts, so that all of them have the signals blocked.
Result<Watch> stop_on_signals(EventLoop& loop) {
    std::signal(SIGPIPE, SIG_IGN);
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    const Fd fd(::signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
    return loop.watch(fd.get(), [&loop](bool) { loop.stop(); });
}

/// Every buffer is an fd, and the usual soft limit exists only for the sake of select().
rlim_t raise_fd_limit() {
    rlimit limit{};
    ::getrlimit(RLIMIT_NOFILE, &limit);
    const rlimit raised{limit.rlim_max, limit.rlim_max};
    return ::setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}

Result<> run(const Options& options) {
    const ClientLimits limits = ClientLimits{}.within_fd_limit(raise_fd_limit());
    const auto loop = TRY(EventLoop::create());
    const Watch signals = TRY(stop_on_signals(*loop));
    SocketClaim socket = TRY(SocketClaim::take(options.socket));

    RealClock clock(*loop);
    MemfdAllocator allocator;
    const auto display = TRY(HeadlessDisplay::create(options.mode, clock, allocator));
    auto renderer = TRY(RenderThread::start(options.renderer, RenderThread::Threading::own_thread, *loop));
    log("backend headless, {}x{}@{}", options.mode.size.width, options.mode.size.height, options.mode.hertz);
    log("renderer {}: {}", name_of(renderer->kind()), renderer->description());

    const auto compositor = TRY(Compositor::create(clock, *display, std::move(renderer)));
    const auto server = TRY(Server::create(std::move(socket), limits, *compositor, *loop, allocator));
    log("listening on {}", options.socket);
    loop->run();
    return {};
}

}  // namespace
}  // namespace surface::compositor

int main(int argc, char** argv) {
    using namespace surface::compositor;
    const auto options = parse_options(argc, argv);
    if (const int* status = std::get_if<int>(&options)) {
        return *status;
    }
    const auto outcome = run(std::get<Options>(options));
    if (!outcome) {
        log_line(outcome.error().message);
    }
    return outcome ? 0 : 1;
}
