#include <sys/resource.h>
#include <sys/signalfd.h>

#include <csignal>

#include "compositor/compositor.h"
#include "compositor/display/headless.h"
#include "compositor/display/kms/find_card.h"
#include "compositor/display/kms/kms_backend.h"
#include "compositor/front_ends.h"
#include "compositor/memory/layer_allocator.h"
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

/// Null where the backend is the headless one.
Result<std::unique_ptr<kms::Card>> open_card(BackendChoice choice, const kms::Settings& settings,
                                             EventLoop& loop) {
    if (choice == BackendChoice::headless) {
        return nullptr;
    }
    auto card = kms::find_card(settings, loop);
    // A device that the configuration names is not one to do without.
    if (!card && choice == BackendChoice::automatic && settings.device.empty()) {
        log("cannot use KMS: {}", card.error().message);
        return nullptr;
    }
    return card;
}

Result<std::unique_ptr<Backend>> create_backend(std::unique_ptr<kms::Card> card, const Config& config,
                                                const RenderThread& renderer, Clock& clock, EventLoop& loop,
                                                Result<>& outcome) {
    if (!card) {
        log("backend headless");
        LayerAllocator::Means means{.sources = open_kernel_memory("/dev"),
                                    .readable = renderer.texture_formats()};
        return create_headless_backend(config.displays, clock,
                                       std::make_unique<LayerAllocator>(std::move(means)));
    }
    log("backend kms: {}", card->description());
    auto backend = std::make_unique<kms::KmsBackend>(
        std::move(card), clock,
        kms::KmsBackend::Options{config.kms.planes, open_kernel_memory("/dev"), renderer.texture_formats(),
                                 renderer.target_formats()});
    auto stop = [&loop, &outcome](Error reason) {
        outcome = std::move(reason);
        loop.stop();
    };
    if (const auto watched = backend->watch_hotplug(loop, stop); !watched) {
        log("displays that are plugged in later will not be seen: {}", watched.error().message);
    }
    return backend;
}

Result<> run(const Options& options) {
    Config config = options.config ? TRY(read_config(*options.config)) : Config{};
    config.displays.mode = options.mode;
    const ClientLimits limits = ClientLimits{}.within_fd_limit(raise_fd_limit());
    const auto loop = TRY(EventLoop::create());
    const Watch signals = TRY(stop_on_signals(*loop));
    SocketClaim socket = TRY(SocketClaim::take(options.socket));
    SocketClaim wayland_socket = TRY(wayland::claim_socket(options.wayland_socket, options.socket));
    log("Wayland apps need WAYLAND_DISPLAY={}", wayland_socket.path());

    const auto clock = TRY(RealClock::create(*loop));
    auto card = TRY(open_card(options.backend, config.kms, *loop));
    const std::string drm_node = card ? card->path() : "";
    const auto make_renderer = [&] { return create_renderer(options.renderer, drm_node); };
    auto renderer = TRY(RenderThread::start(make_renderer, RenderThread::Threading::own_thread, *loop));
    Result<> outcome;
    const auto backend = TRY(create_backend(std::move(card), config, *renderer, *clock, *loop, outcome));
    log("renderer {}: {}", name_of(renderer->kind()), renderer->description());

    Compositor compositor(*clock, *backend, config.displays, std::move(renderer));
    const auto front_ends = TRY(FrontEnds::create({std::move(socket), std::move(wayland_socket), drm_node},
                                                  config, limits, compositor, *backend, *loop));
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
