#pragma once

#include <string>
#include <vector>

#include "tests/gstreamer/clip.h"

namespace surface::test {

/// A video file, decoded.
struct Video {
    struct Frame {
        Duration time;
        RgbAt colors;
    };

    explicit Video(const std::string& path);

    Size size;
    Duration length{};  ///< As the container has it.
    std::string colorimetry;
    std::vector<Frame> frames;
};

/// The command `surfacectl record`.
std::vector<std::string> recorder(const std::string& socket, std::vector<std::string> arguments);

}  // namespace surface::test
