#include "shared/process/app_runner.h"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "shared/process/descendants.h"
#include "shared/text.h"
#include "shared/wait.h"

namespace surface {
namespace {

using namespace std::chrono_literals;

/// An app that hangs will not react to SIGTERM, and the public is waiting.
constexpr Duration end_timeout = 1s;
/// An app that ends sooner than this is started again only after a pause, which doubles each time.
constexpr Duration min_run_time = 2s;
constexpr Duration first_pause = 250ms;
constexpr Duration max_pause = 8s;
constexpr int killed_by = 128;

Instant now() {
    return std::chrono::steady_clock::now();
}

void signal_descendants(int number) {
    for (const pid_t pid : find_descendants(::getpid())) {
        ::kill(pid, number);
    }
}

}  // namespace

AppRunner::AppRunner(Options options) : options_(std::move(options)) {
    sigset_t handled;
    sigemptyset(&handled);
    for (const int number : {SIGCHLD, SIGTERM, SIGINT, SIGHUP, SIGUSR1, SIGUSR2}) {
        sigaddset(&handled, number);
    }
    // While SIGCHLD is ignored, children have no exit status.
    std::signal(SIGCHLD, SIG_DFL);
    ::pthread_sigmask(SIG_BLOCK, &handled, &original_mask_);
    signals_ = Fd(::signalfd(-1, &handled, SFD_CLOEXEC | SFD_NONBLOCK));
    // Orphans become children of this process, so that all of the app's processes can be found.
    ::prctl(PR_SET_CHILD_SUBREAPER, 1);
}

int AppRunner::run(Fd reports) {
    reports_ = std::move(reports);
    for (Duration pause{};;) {
        const Instant start_time = now();
        if (const int failure = start(); failure != 0) {
            return failure;
        }
        wait_for_app();
        if (is_stopping_) {
            const bool died_of_it = status_ == killed_by + SIGTERM || status_ == killed_by + SIGINT ||
                                    status_ == killed_by + SIGKILL;
            return died_of_it ? 0 : status_;
        }
        if (!options_.restarts) {
            return status_;
        }
        pause = now() - start_time >= min_run_time ? Duration::zero()
                                                   : std::clamp(2 * pause, first_pause, max_pause);
        fmt::print(stderr, "{}: {} has ended with status {}, and starts again\n", options_.program,
                   in_quotes(options_.command.front()), status_);
        for (const Instant end = now() + pause; now() < end && !is_stopping_;) {
            wait_for_event(end);
        }
        if (is_stopping_) {
            return 0;
        }
    }
}

int AppRunner::start() {
    std::vector<char*> arguments;
    arguments.reserve(options_.command.size() + 1);
    for (std::string& word : options_.command) {
        arguments.push_back(word.data());
    }
    arguments.push_back(nullptr);
    posix_spawnattr_t attributes;
    ::posix_spawnattr_init(&attributes);
    ::posix_spawnattr_setsigmask(&attributes, &original_mask_);
    ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    const int error =
        ::posix_spawnp(&app_, arguments.front(), nullptr, &attributes, arguments.data(), environ);
    ::posix_spawnattr_destroy(&attributes);
    kill_time_.reset();
    if (error == 0) {
        return 0;
    }
    fmt::print(stderr, "{}: cannot run {}: {}\n", options_.program, in_quotes(options_.command.front()),
               std::strerror(error));
    constexpr int not_found = 127;
    constexpr int not_executable = 126;
    return error == ENOENT ? not_found : not_executable;
}

/// The app's other processes get SIGTERM only after the app itself. A browser would otherwise show its crash
/// page for a renderer that ends first.
void AppRunner::wait_for_app() {
    bool has_signalled_rest = false;
    while (reap()) {
        if (app_ == 0 && !std::exchange(has_signalled_rest, true)) {
            end_app(end_timeout);
            signal_descendants(SIGTERM);
        }
        if (kill_time_ && now() >= *kill_time_) {
            signal_descendants(SIGKILL);
            kill_time_ = now() + end_timeout;
        }
        wait_for_event(kill_time_.value_or(never));
    }
}

void AppRunner::wait_for_event(Instant deadline) {
    std::array<pollfd, 2> fds{
        {{signals_.get(), POLLIN}, {have_reports_ended_ ? -1 : reports_.get(), POLLIN}}};
    poll_until(fds, deadline);
    if (fds[0].revents != 0) {
        read_signal();
    }
    if (fds[1].revents != 0) {
        read_report();
    }
}

void AppRunner::read_signal() {
    signalfd_siginfo signal{};
    if (::read(signals_.get(), &signal, sizeof signal) != sizeof signal) {
        return;
    }
    const auto number = static_cast<int>(signal.ssi_signo);
    if (number == SIGTERM || number == SIGINT) {
        // A second Ctrl+C does not wait.
        end_app(is_stopping_ && number == SIGINT && kill_time_ ? end_timeout : options_.stop_timeout);
        is_stopping_ = true;
    } else if (number != SIGCHLD && options_.forwards_signals && app_ != 0) {
        ::kill(app_, number);
    }
}

void AppRunner::read_report() {
    pid_t reported = 0;
    if (::read(reports_.get(), &reported, sizeof reported) != sizeof reported) {
        have_reports_ended_ = true;
        is_stopping_ = true;
        end_app(options_.stop_timeout);
    } else if (!kill_time_ && find_descendants(::getpid()).contains(reported)) {
        fmt::print(stderr, "{}: ending {}, because its window has a fault\n", options_.program,
                   in_quotes(options_.command.front()));
        end_app(end_timeout);
    }
}

void AppRunner::end_app(Duration timeout) {
    if (!kill_time_ && app_ != 0) {
        ::kill(app_, SIGTERM);
    }
    kill_time_ = std::min(kill_time_.value_or(never), deadline_after(timeout));
}

bool AppRunner::reap() {
    while (true) {
        int status = 0;
        const pid_t pid = ::waitpid(-1, &status, WNOHANG);
        if (pid <= 0) {
            return pid == 0;
        }
        if (pid == app_) {
            app_ = 0;
            status_ = WIFSIGNALED(status) ? killed_by + WTERMSIG(status) : WEXITSTATUS(status);
        }
    }
}

}  // namespace surface
