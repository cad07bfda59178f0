// surfacectl's command line. docs/surfacectl.md is the manual.

#include <iostream>

#include "shared/text.h"
#include "shared/toml/spelling.h"
#include "tools/surfacectl/cli.h"

namespace surface::ctl {
namespace {

Error explain(const CLI::App& app, const CLI::ParseError& error) {
    const std::vector<std::string> unknown = app.remaining();
    if (app.get_subcommands().empty() && !unknown.empty() && !unknown.front().starts_with('-')) {
        std::vector<std::string_view> names;
        for (const CLI::App* command : app.get_subcommands({})) {
            names.emplace_back(command->get_name());
        }
        return unknown_choice("command", unknown.front(), names);
    }
    return fail(ErrorCode::invalid_argument, "{}; --help shows the usage", printable(error.what()));
}

int run(int argc, char** argv) {
    CLI::App app("Inspects, captures and controls the surfaced compositor.", "surfacectl");
    SocketPath socket;
    app.set_version_flag("--version", "surfacectl " SURFACED_VERSION);
    app.add_option("--socket", socket, "The daemon's socket, instead of $SURFACED_SOCKET or the default")
        ->type_name("PATH");
    app.footer(R"(Examples:
  surfacectl show scene.toml &
  surfacectl layers
  surfacectl why card
  surfacectl set card position=40,80 alpha=0.5
  surfacectl screenshot screen.png

Each command has its own --help. The exit status is 1 for a failure and 2 for a wrong call.)");
    app.require_subcommand(0, 1)->fallthrough();

    std::map<const CLI::App*, Action> actions;
    for (const auto& commands : {scene_commands(), control_commands(), inspect_commands()}) {
        for (const Command& command : commands) {
            CLI::App* parser = app.add_subcommand(std::string(command.name));
            actions[parser] = command.declare(*parser);
        }
    }
    if (argc > 1 && std::string_view(argv[1]) == "--complete") {
        complete(app, {argv + 2, argv + argc});
        return 0;
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& help_or_version) {
        return app.exit(help_or_version);
    } catch (const CLI::ParseError& error) {
        print_error(explain(app, error).message);
        return exit_wrong_call;
    }
    if (app.get_subcommands().empty()) {
        std::cerr << app.help();
        return exit_wrong_call;
    }
    try {
        const Result<> outcome = actions.at(app.get_subcommands().front())(socket);
        if (!outcome) {
            print_error(outcome.error().message);
        }
        return outcome ? EXIT_SUCCESS : EXIT_FAILURE;
    } catch (const CLI::RuntimeError& wrong_call) {
        return wrong_call.get_exit_code();
    }
}

}  // namespace
}  // namespace surface::ctl

int main(int argc, char** argv) {
    return surface::ctl::run(argc, argv);
}
