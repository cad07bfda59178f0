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
    Duration length{};  ///< The duration that the container reports.
    std::string colorimetry;
    std::vector<Frame> frames;
};

/// Returns the command line of `surfacectl record`.
std::vector<std::string> recorder(const std::string& socket, std::vector<std::string> arguments);

}  // namespace surface::test
