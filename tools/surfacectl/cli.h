#pragma once

// What the declarations of the commands share.

#include <CLI/CLI.hpp>

#include <functional>

#include "shared/fail.h"
#include "tools/surfacectl/connection.h"
#include "tools/surfacectl/output.h"

namespace surface::ctl {

/// Runs a command whose arguments have been parsed. After an error, surfacectl exits with status 1.
using Action = std::function<Result<>(const SocketPath& socket)>;

struct Command {
    std::string_view name;
    /// Adds the command's help and options to its parser.
    Action (*declare)(CLI::App& parser);
};

// The commands, in the order of --help. Each list is in the cli_*.cpp file of the same name.
std::vector<Command> scene_commands();
std::vector<Command> control_commands();
std::vector<Command> inspect_commands();

inline constexpr int exit_wrong_call = 2;

/// Ends an Action that has found a mistake in its arguments.
[[noreturn]] inline void throw_wrong_call(std::string_view message) {
    print_error(message);
    throw CLI::RuntimeError(exit_wrong_call);
}

/// Returns an Action that connects to the daemon and runs `work`.
inline Action with_session(std::function<Result<>(Session&)> work) {
    return [work = std::move(work)](const SocketPath& socket) -> Result<> {
        Session session = TRY(connect_session(socket));
        return work(session);
    };
}

inline const CLI::Option* add_json(CLI::App& command, const char* help = "Print JSON") {
    return command.add_flag("--json")->description(help);
}

inline const CLI::Option* add_layer(CLI::App& command) {
    return command.add_option("LAYER", "A name or an id")->required();
}

inline const CLI::Option* add_file(CLI::App& command,
                                   const char* help = "Where to save it; - is standard output") {
    return command.add_option("FILE")->description(help)->required();
}

/// Returns an empty string if the option was not given.
inline std::string value_of(const CLI::Option* option) {
    return option->count() > 0 ? option->as<std::string>() : "";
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

/// Prints the shell completions of the last word. `words` excludes the program name. In completion.cpp.
void complete(const CLI::App& app, const std::vector<std::string>& words);

}  // namespace surface::ctl
