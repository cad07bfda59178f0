#include "tests/gstreamer/clip.h"

#include <fmt/core.h>

#include <filesystem>

#include "tests/support/programs.h"

namespace surface::test {

Clip::Clip(const TempDir& directory, const ClipOptions& options) {
    const auto& [size, frames, frame_rate, dataspace] = options;
    std::vector<std::string> command{built("SURFACED_PLAYER"), "encode"};
    std::string name = "clip";
    for (const int number : {size.width, size.height, frames, frame_rate,
                             static_cast<int>(dataspace.standard), static_cast<int>(dataspace.range)}) {
        command.push_back(std::to_string(number));
        name += '-' + command.back();
    }
    path_ = command.emplace_back(directory / (name + ".webm"));
    Process encoder(command);
    if (encoder.wait(5 * wait_timeout) != 0) {
        throw std::runtime_error("cannot encode a clip: " + encoder.output(Stream::err));
    }
}

std::string Clip::decoded() const {
    return fmt::format("filesrc location=\"{}\" ! matroskademux ! vp8dec", path_);
}

std::vector<std::string> Clip::player(const std::string& socket, const Token& token, Ending ending) const {
    return test::player(fmt::format("{} ! surfacesink socket=\"{}\" token={} qos=false max-lateness=-1",
                                    decoded(), socket, token.text()),
                        ending);
}

std::vector<std::string> player(const std::string& pipeline, Ending ending) {
    constexpr std::array endings{"exit", "stay", "loop"};
    return {built("SURFACED_PLAYER"), endings.at(static_cast<std::size_t>(ending)), pipeline};
}

Environment sink_environment() {
    // Scan in-process, because GStreamer's plugin scanner cannot load a plugin that is built with sanitizers.
    return {{"GST_PLUGIN_PATH", std::filesystem::path(built("SURFACED_SINK")).parent_path()},
            {"GST_REGISTRY", built("SURFACED_REGISTRY") + ".with-sink"},
            {"GST_REGISTRY_FORK", "no"}};
}

}  // namespace surface::test
