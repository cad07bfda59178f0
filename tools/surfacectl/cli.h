#pragma once

// Helpers that the command declarations share.

#include <CLI/CLI.hpp>

#include <csignal>
#include <functional>
#include <iostream>

#include <surface/session.h>

#include "shared/fail.h"

namespace surface::ctl {

inline constexpr int exit_failure = 1;
inline constexpr int exit_wrong_call = 2;

inline int report(const Error& error, int status) {
    std::cerr << "surfacectl: " << error.message << '\n';
    return status;
}

inline int status_of(const Result<>& outcome) {
    return outcome ? 0 : report(outcome.error(), exit_failure);
}

/// The options that every command takes.
struct Daemon {
    std::optional<std::string> socket;

    Result<Session> connect() const { return socket ? Session::connect(*socket) : Session::connect(); }
    /// Connects, runs `work` on the session, and returns the exit status.
    int run(const std::function<Result<>(Session&)>& work) const {
        auto session = connect();
        return status_of(session ? work(*session) : session.error());
    }
};

/// Runs a command whose arguments have been parsed, and returns the exit status.
using Action = std::function<int(const Daemon&)>;

/// Makes a closed pipe or a file size limit a write error instead of a fatal signal.
inline void ignore_write_signals() {
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

/// Exits with status 0 on SIGINT or SIGTERM. For commands that run until stopped and need no cleanup.
inline void exit_cleanly_on_signals() {
    for (const int number : {SIGINT, SIGTERM}) {
        std::signal(number, [](int) { std::_Exit(0); });
    }
}

/// A range validator. Unlike CLI::Range, it rejects NaN.
inline auto number_within(double minimum, double maximum) {
    return [=](const std::string& text) {
        const double number = std::strtod(text.c_str(), nullptr);
        return number >= minimum && number <= maximum
                   ? ""
                   : fmt::format("it must be from {} to {}", minimum, maximum);
    };
}

// In cli_control.cpp.
Action declare_focus(CLI::App& command);
Action declare_remove(CLI::App& command);
Action declare_disconnect(CLI::App& command);
Action declare_reload(CLI::App& command);

// In cli_inspect.cpp.
Action declare_why(CLI::App& command);
Action declare_top(CLI::App& command);
Action declare_queue(CLI::App& command);
Action declare_clients(CLI::App& command);
Action declare_events(CLI::App& command);
Action declare_stats(CLI::App& command);
Action declare_aids(CLI::App& command);
Action declare_trace(CLI::App& command);
Action declare_dump(CLI::App& command);
Action declare_capture(CLI::App& command);
Action declare_replay(CLI::App& command);

/// Prints the shell completions of the last word. `words` excludes the program name. In completion.cpp.
void complete(const CLI::App& app, const std::vector<std::string>& words);

}  // namespace surface::ctl
