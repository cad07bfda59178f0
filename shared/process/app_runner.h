#pragma once

#include <sys/types.h>

#include <csignal>
#include <optional>
#include <string>
#include <vector>

#include <surface/clock.h>
#include <surface/fd.h>

namespace surface {

/// Runs an app as a child of this process, and ends the app with all its descendants when the daemon reports
/// one of them. The process must have no other children.
class AppRunner {
public:
    struct Options {
        std::string program;  ///< The name with which messages start.
        std::vector<std::string> command;
        bool restarts = false;  ///< Start the app again whenever it ends.
        /// Pass SIGHUP, SIGUSR1 and SIGUSR2 on to the app. Otherwise they are ignored.
        bool forwards_signals = false;
        Duration stop_timeout{};  ///< How long the app has to end after SIGTERM or SIGINT.
    };

    /// Blocks the signals that run() handles, so call this before any thread starts.
    explicit AppRunner(Options options);

    /// Each packet on `reports` is the pid_t of a process that needs a restart. The end of that stream stops
    /// the app, as SIGTERM does. Returns the app's exit status as a shell would, or 0 if the app died of
    /// being stopped.
    int run(Fd reports);

private:
    /// Returns 0, or the exit status for an app that cannot start.
    int start();
    void wait_for_app();
    /// Returns after one event, or at the deadline.
    void wait_for_event(Instant deadline);
    void read_signal();
    void read_report();
    void end_app(Duration timeout);
    /// Returns whether any child is left.
    bool reap();

    Options options_;
    sigset_t original_mask_{};
    Fd signals_;
    Fd reports_;  ///< It stays open after its end, because the other side takes a close for this process's
                  ///< exit.
    bool have_reports_ended_ = false;
    pid_t app_ = 0;  ///< 0 once the app has been reaped.
    int status_ = 0;
    bool is_stopping_ = false;
    std::optional<Instant> kill_time_;  ///< Set while the app is being ended.
};

}  // namespace surface
