#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include <surface/result.h>

namespace surface::ctl {

struct Replay {
    std::filesystem::path recording;
    std::optional<std::uint64_t> last_frame;  ///< Frames are numbered from 1.
    std::optional<std::string> pictures;      ///< A folder in which to save a PNG of each frame.
    std::optional<std::string> trace;
    // These options apply to the last replayed frame.
    std::optional<std::string> screenshot;
    std::optional<std::string> dump;
    std::optional<std::string> why;
    bool lists_layers = false;

    bool as_json = false;
};

/// Checks the whole recording before it writes anything.
Result<> replay(const Replay& call);

}  // namespace surface::ctl
