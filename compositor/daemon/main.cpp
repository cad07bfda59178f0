#include <fcntl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <csignal>

#include "compositor/base/log.h"
#include "compositor/base/real_clock.h"
#include "compositor/base/thread_priority.h"
#include "compositor/core/compositor.h"
#include "compositor/daemon/config_file.h"
#include "compositor/daemon/daemon.h"
#include "compositor/daemon/launcher.h"
#include "compositor/daemon/options.h"
#include "compositor/daemon/platform.h"
#include "compositor/daemon/supervisor.h"
#include "compositor/native/server.h"
#include "compositor/recovery/restart_state.h"
#include "compositor/wayland/server.h"
#include "protocol/untrusted_fds.h"
#include "shared/fail.h"
#include "shared/fd_limit.h"
#include "shared/names.h"

namespace surface::compositor {
namespace {

/// Call before any thread starts, so that all of them have the signals blocked.
Result<Watch> watch_signals(EventLoop& loop, const std::function<void()>& reload, Launcher* launcher) {
    std::signal(SIGPIPE, SIG_IGN);
    wire::interrupt_lingering_closes();
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
        sigaddset(&signals, number);
    }
    ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    const auto fd = std::make_shared<Fd>(::signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
    return loop.watch(fd->get(), [fd, &loop, &reload, launcher](bool) {
        if (signalfd_siginfo signal{}; ::read(fd->get(), &signal, sizeof signal) > 0) {
            // A SIGHUP from the kernel means that the terminal has closed, so the daemon exits.
            const bool asks_to_reload = signal.ssi_signo == SIGHUP && signal.ssi_code != SI_KERNEL;
            if (asks_to_reload) {
                reload();
            } else if (launcher == nullptr || !launcher->stop()) {
                loop.stop();
            }
        }
    });
}

/// Once a process has threads, each growth of its fd table blocks for an RCU grace period of 10 to 20 ms.
/// So call this before any thread starts.
void grow_fd_table() {
    constexpr std::uint64_t usual_max_fds = 65536;
    const Fd highest(::fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC,
                             static_cast<int>(std::min(raise_fd_limit(), usual_max_fds)) - 1));
}

Config fitted(Config config, const Options& options) {
    config.displays.mode = options.mode;
    config.limits = config.limits.within_fd_limit(raise_fd_limit());
    return config;
}

/// `first` is the configuration with which the daemon started.
Result<> reload(const Options& options, ConfigFile& file, const Config& first, const InputBackends& devices,
                Daemon& daemon) {
    const Result<Config> config = [&]() -> Result<Config> {
        Config next = fitted(TRY(file.read()), options);
        TRY(daemon.reconfigure(next));
        return next;
    }();
    if (!config) {
        log_event({"reload", 0, true}, "keeping the configuration as it was: {}", config.error().message);
        return within("the daemon keeps the configuration as it was", config.error());
    }
    if (devices.libinput) {
        devices.libinput->apply_rules();
    }
    const bool needs_restart = config->kms != first.kms;
    log_event({"reload", 0, needs_restart}, "reloaded {}{}", options.config,
              needs_restart ? "; the changes to [kms] take a restart" : "");
    return {};
}

/// Returns the exit status.
Result<int> run(const Options& options) {
    Supervisor supervisor;
    std::unique_ptr<EventLoop> loop;  // It outlives the launcher's watch.
    std::unique_ptr<Launcher> launcher;
    if (!options.command.empty()) {
        launcher = TRY(Launcher::fork(options.command, options.restarts_app));
    }
    grow_fd_table();
    RestartState::blame_crashes();
    loop = TRY(EventLoop::create());
    std::function<void()> on_hangup;
    const Watch signals = TRY(watch_signals(*loop, on_hangup, launcher.get()));
    ConfigFile file(options.config, options.config_is_named, supervisor.config_copy_path());
    const ConfigFile::ForStart start = TRY(file.read_for_start());
    if (!start.warning.empty()) {
        log_line(start.warning, {"reload", 0, true});
    }
    Config config = fitted(start.config, options);
    SocketClaim socket = supervisor.native_socket ? std::move(*supervisor.native_socket)
                                                  : TRY(SocketClaim::take(options.socket));
    const std::string socket_path = socket.path();
    const auto platform = TRY(Platform::choose(options.backend, config.kms, supervisor, *loop));
    SocketClaim wayland_socket = supervisor.wayland_socket
                                     ? std::move(*supervisor.wayland_socket)
                                     : TRY(wayland::claim_socket(options.wayland_socket, socket_path));
    const std::string wayland_path = wayland_socket.path();
    log("Wayland apps need WAYLAND_DISPLAY={}", wayland_path);

    if (!options.keeps_priority) {
        log("priority of the frame's threads: {}", enable_frame_priority());
    }
    const auto clock = TRY(RealClock::create(*loop));
    Result<> outcome;
    const auto stop = [&](Result<> reason) {
        outcome = std::move(reason);
        loop->stop();
    };
    const auto make_backend = [&](const RenderThread& renderer) {
        auto backend = platform->create_backend({config, renderer, *clock, stop});
        if (backend) {
            log("renderer {}: {}", name_of(renderer.kind()), renderer.description());
        }
        return backend;
    };
    const auto renderer_with = [&](GpuPriority priority) -> RenderThread::Factory {
        return std::bind_front(create_renderer, options.renderer, platform->drm_node(), priority,
                               [](const Error& error) {
                                   log("drawing with the CPU, because GLES has failed: {}", error.message);
                               });
    };
    Daemon::Setup setup{.renderer = renderer_with(GpuPriority::high),
                        .background_renderer = renderer_with(GpuPriority::low),
                        .backend = make_backend,
                        .native_socket = std::move(socket),
                        .wayland_socket = std::move(wayland_socket),
                        .drm_node = platform->drm_node()};
    const auto daemon = TRY(Daemon::create(*loop, *clock, config, std::move(setup)));
    const InputBackends devices = platform->open_input(daemon->input());
    const auto check_renderers =
        std::bind_front(&Renderers::check_displays, &daemon->compositor().renderers());
    const auto on_renderer = [&](bool is_stuck) { daemon->native().recovery().note_renderer(is_stuck); };
    const auto watchdog = TRY(Supervisor::feed_watchdog(*loop, {check_renderers, on_renderer}));
    const std::string status = "Listening on " + socket_path;
    const auto on_reload = [&]() -> Result<> {
        if (watchdog) {
            watchdog->allow_slow_work();
        }
        TRY(reload(options, file, config, devices, *daemon));
        Supervisor::report_ready(status);
        return {};
    };
    daemon->native().set_reload_handler(on_reload);
    on_hangup = [&] { std::ignore = on_reload(); };
    log("listening on {}", socket_path);
    Supervisor::report_ready(start.warning.empty() ? status : status + "; " + start.warning);
    const SignalConnection faults = daemon->windows().supervision().fault_changed.connect(
        [&](const WindowFaultEvent& window, std::optional<WindowFault>) {
            if (options.restarts_app && window.needs_restart) {
                launcher->report(window.pid);
            }
        });
    if (launcher) {
        TRY(launcher->start(*loop, socket_path, wayland_path));
    }
    loop->run();
    Supervisor::report_stopping();
    TRY(outcome);
    return launcher ? launcher->status() : 0;
}

Result<int> check_config(const Options& options) {
    TRY(read_config(options.config));
    fmt::print("{} is valid\n", options.config);
    return 0;
}

}  // namespace
}  // namespace surface::compositor

int main(int argc, char** argv) {
    using namespace surface::compositor;
    const auto parsed = parse_options(argc, argv);
    const auto* options = std::get_if<Options>(&parsed);
    if (options == nullptr) {
        return *std::get_if<int>(&parsed);
    }
    const auto outcome = options->only_checks ? check_config(*options) : run(*options);
    if (!outcome) {
        log_line(outcome.error().message, {"exit", 0, true});
    }
    return outcome.value_or(1);
}
