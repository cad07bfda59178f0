#include "compositor/daemon/options.h"

#include <CLI/CLI.hpp>

#include "protocol/socket.h"

namespace surface::compositor {

std::variant<Options, int> parse_options(int argc, char** argv) {
    constexpr int wrong_call = 2;
    const std::map<std::string, RendererChoice> renderers{
        {"auto", RendererChoice::automatic}, {"gles", RendererChoice::gles}, {"cpu", RendererChoice::cpu}};
    const std::map<std::string, BackendChoice> backends{{"auto", BackendChoice::automatic},
                                                        {"kms", BackendChoice::kms},
                                                        {"headless", BackendChoice::headless},
                                                        {"window", BackendChoice::window}};
    std::string backend = "auto";
    std::string renderer = "auto";
    std::string mode;
    std::string config = "/etc/surfaced/surfaced.toml";
    std::string socket = wire::default_socket_paths().front();
    std::string wayland_socket;

    CLI::App app("The surfaced system compositor.", "surfaced");
    app.option_defaults()->always_capture_default();
    app.set_version_flag("--version", "surfaced " SURFACED_VERSION);
    app.add_option("--backend", backend,
                   "Where frames go; auto takes a window inside a desktop, else KMS, else headless")
        ->check(CLI::IsMember(backends));
    app.add_option("--renderer", renderer, "What composes; auto takes GLES on a GPU, else the CPU")
        ->check(CLI::IsMember(renderers));
    app.add_option("--mode", mode, "Every display's size and refresh rate, whatever the configuration says")
        ->type_name("WxH[@HZ]")
        ->check([](const std::string& text) {
            const auto parsed = parse_mode(text);
            return parsed ? std::string() : parsed.error().message;
        });
    app.add_option("--socket", socket, "Where clients connect")->type_name("PATH");
    app.add_option(
           "--wayland-socket", wayland_socket,
           "Where Wayland apps connect: a path, or a name in $XDG_RUNTIME_DIR. By default the first free of "
           "wayland-1, wayland-2, ... beside the other socket")
        ->type_name("NAME");
    const CLI::Option* config_option =
        app.add_option("--config", config, "The configuration")->type_name("FILE");
    const CLI::Option* priority_option =
        app.add_flag("--keep-priority")
            ->description("Do not raise the priority of the threads that make frames");
    std::vector<std::string> checked;
    const CLI::Option* check_option =
        app.add_option("--check-config", checked, "Check that file, or else the configuration, and exit")
            ->type_name("FILE")
            ->expected(0, 1)
            ->default_str("");
    const CLI::Option* restart_option =
        app.add_flag("--restart")
            ->description("Start the COMMAND again whenever it ends, or its [[window]] rule finds a fault");
    app.footer(
        R"(After `--`, a COMMAND runs on the daemon, which then ends with the command's status. Example:
  surfaced -- foot)");

    // CLI11 would take a mistyped option's value for a command, so only the words after `--` count.
    char** const end = argv + argc;
    char** const separator = std::find(argv, end, std::string_view("--"));
    const std::vector<std::string> command(separator == end ? end : separator + 1, end);
    try {
        app.parse(static_cast<int>(separator - argv), argv);
        if (command.empty() && (separator != end || restart_option->count() > 0)) {
            throw CLI::RequiredError("A COMMAND after --");
        }
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : wrong_call;
    }
    return Options{backends.at(backend),
                   renderers.at(renderer),
                   mode.empty() ? std::nullopt : std::optional(*parse_mode(mode)),
                   socket,
                   wayland_socket,
                   checked.empty() || checked.front().empty() ? config : checked.front(),
                   config_option->count() > 0,
                   check_option->count() > 0,
                   priority_option->count() > 0,
                   command,
                   restart_option->count() > 0};
}

}  // namespace surface::compositor
