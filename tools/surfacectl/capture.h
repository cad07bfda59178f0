#pragma once

// The commands that save the daemon's activity to a file, and `replay`, which plays such a file.

#include <filesystem>
#include <optional>
#include <string>

#include "tools/surfacectl/connection.h"

namespace surface::ctl {

// The first two run for `length`, or until interrupted. If the daemon exits first, they keep the data
// received so far and return an error.

Result<> save_trace(const SocketPath& socket, const std::filesystem::path& path, Duration length);
Result<> save_recording(const SocketPath& socket, const std::filesystem::path& path, Duration length,
                        std::uint64_t max_bytes);

Result<> save_scene(const SocketPath& socket, const std::filesystem::path& path);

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
