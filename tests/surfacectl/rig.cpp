#include "tests/surfacectl/rig.h"

#include <stdexcept>

namespace surface::test {

namespace {

std::vector<std::string> daemon_command(const std::string& mode, const std::string& config,
                                        const std::string& socket) {
    std::vector<std::string> command{built("SURFACED"), "--backend", "headless", "--renderer", "cpu",
                                     "--config",        config,      "--socket", socket};
    if (!mode.empty()) {
        command.insert(command.end(), {"--mode", mode});
    }
    return command;
}

}  // namespace

Rig::Rig(const std::string& mode, std::string_view config)
    : daemon(daemon_command(mode, dir.write("surfaced.toml", config), socket)) {
    if (!daemon.wait_for_line(Stream::err, "listening on")) {
        throw std::runtime_error("the daemon did not start: " + daemon.output(Stream::err));
    }
}

Outcome Rig::ctl(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), built("SURFACECTL"));
    return run(std::move(arguments), environment());
}

std::string Rig::must(const std::vector<std::string>& arguments) const {
    const Outcome outcome = ctl(arguments);
    if (outcome.status != 0 || !outcome.err.empty()) {
        throw std::runtime_error("surfacectl ended with " + std::to_string(outcome.status) + ": " +
                                 outcome.err);
    }
    return outcome.out;
}

std::unique_ptr<Process> Rig::show(const std::string& scene) const {
    auto process = std::make_unique<Process>(
        std::vector<std::string>{built("SURFACECTL"), "show", dir.write("scene.toml", scene)}, environment());
    if (process->wait_for_line(Stream::out, "") != "shown") {
        throw std::runtime_error("the scene was not shown: " + process->output(Stream::err));
    }
    return process;
}

PngImage Rig::screenshot() const {
    must({"screenshot", dir / "screen.png"});
    return read_png(dir / "screen.png").value();
}

std::uint32_t pixel_at(const PngImage& image, int x, int y) {
    return image.pixels.at(y * image.size.width + x) & 0xffffffU;
}

}  // namespace surface::test
