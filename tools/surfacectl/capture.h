#pragma once

// The commands that save the daemon's activity to a file.

#include <filesystem>

#include "tools/surfacectl/connection.h"

namespace surface::ctl {

// The first two run for `length`, or until interrupted. If the daemon exits first, they keep the data
// received so far and return an error.

Result<> save_trace(const SocketPath& socket, const std::filesystem::path& path, Duration length);
Result<> save_recording(const SocketPath& socket, const std::filesystem::path& path, Duration length,
                        std::uint64_t max_bytes);

Result<> save_scene(const SocketPath& socket, const std::filesystem::path& path);

}  // namespace surface::ctl
