#include "compositor/service/options.h"

#include <CLI/CLI.hpp>

#include "protocol/socket.h"

namespace surface::compositor {

std::variant<Options, int> parse_options(int argc, char** argv) {
    constexpr int wrong_call = 2;
    const std::map<std::string, RendererChoice> renderers{
        {"auto", RendererChoice::automatic}, {"gles", RendererChoice::gles}, {"cpu", RendererChoice::cpu}};
    std::string backend = "auto";
    std::string renderer = "auto";
    std::string mode = "1920x1080@60";
    std::string socket = wire::default_socket_paths().front();

    CLI::App app("The surfaced system compositor.", "surfaced");
    app.option_defaults()->always_capture_default();
    app.set_version_flag("--version", "surfaced " SURFACED_VERSION);
    app.add_option("--backend", backend, "Where frames go")->check(CLI::IsMember({"auto", "headless"}));
    app.add_option("--renderer", renderer, "What composes; auto takes GLES on a GPU, else the CPU")
        ->check(CLI::IsMember(renderers));
    app.add_option("--mode", mode, "The display's size and refresh rate")
        ->type_name("WxH[@HZ]")
        ->check([](const std::string& text) {
            const auto parsed = parse_mode(text);
            return parsed ? std::string() : parsed.error().message;
        });
    app.add_option("--socket", socket, "Where clients connect")->type_name("PATH");
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : wrong_call;
    }
    return Options{renderers.at(renderer), *parse_mode(mode), socket};
}

}  // namespace surface::compositor
