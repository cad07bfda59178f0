#include <sys/resource.h>
#include <sys/signalfd.h>

#include <csignal>

#include "compositor/compositor.h"
#include "compositor/front_ends.h"
#include "compositor/platform.h"
#include "compositor/service/config.h"
#include "compositor/service/log.h"
#include "compositor/service/options.h"
#include "compositor/service/real_clock.h"
#include "compositor/wayland/socket.h"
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
    Config config = options.config ? TRY(read_config(*options.config)) : Config{};
    config.displays.mode = options.mode;
    const ClientLimits limits = ClientLimits{}.within_fd_limit(raise_fd_limit());
    const auto loop = TRY(EventLoop::create());
    const Watch signals = TRY(stop_on_signals(*loop));
    SocketClaim socket = TRY(SocketClaim::take(options.socket));
    const auto platform = TRY(Platform::choose(options.backend, config.kms, *loop));
    SocketClaim wayland_socket = TRY(wayland::claim_socket(options.wayland_socket, options.socket));
    log("Wayland apps need WAYLAND_DISPLAY={}", wayland_socket.path());

    const auto clock = TRY(RealClock::create(*loop));
    const std::string drm_node = platform->drm_node();
    const auto make_renderer = [&] { return create_renderer(options.renderer, drm_node); };
    auto renderer = TRY(RenderThread::start(make_renderer, RenderThread::Threading::own_thread, *loop));
    Result<> outcome;
    const auto stop = [&](Result<> reason) {
        outcome = std::move(reason);
        loop->stop();
    };
    const auto backend = TRY(platform->create_backend({config, *renderer, *clock, stop}));
    log("renderer {}: {}", name_of(renderer->kind()), renderer->description());

    Compositor compositor(*clock, *backend, config.displays, std::move(renderer));
    const auto front_ends = TRY(FrontEnds::create({std::move(socket), std::move(wayland_socket), drm_node},
                                                  config, limits, compositor, *backend, *loop));
    const auto devices = platform->feed(*front_ends->input);
    log("listening on {}", options.socket);
    loop->run();
    return outcome;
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
