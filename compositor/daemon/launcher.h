#pragma once

#include <sys/types.h>

#include <memory>
#include <string>
#include <vector>

#include "compositor/base/event_loop.h"

namespace surface::compositor {

/// Runs the app of `surfaced -- COMMAND`, through a child process that is forked at the start. So the app
/// inherits none of the daemon's limits, priorities and signal settings, and ends even if the daemon crashes.
class Launcher {
public:
    /// Call this before any thread starts.
    static Result<std::unique_ptr<Launcher>> fork(std::vector<std::string> command, bool restarts);

    /// Starts the app. The loop stops when the app has ended for good.
    Result<> start(EventLoop& loop, const std::string& native_socket, const std::string& wayland_socket);
    /// Restarts the app, if that process belongs to it.
    void report(pid_t process) const;
    /// Asks the app to end. Returns false if it is not running, or has been asked before.
    bool stop();

    /// The app's exit status, once the loop has stopped for it.
    [[nodiscard]] int status() const { return status_; }

private:
    Launcher(pid_t child, Fd socket) : child_(child), socket_(std::move(socket)) {}

    pid_t child_;
    Fd socket_;
    Watch child_ended_;
    bool is_running_ = false;
    int status_ = 0;
};

}  // namespace surface::compositor
