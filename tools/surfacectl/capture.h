#pragma once

// The commands that store what the daemon does.

#include <filesystem>

#include "tools/surfacectl/inspect_client.h"

namespace surface::ctl {

// Each goes on for `length`, or until it is interrupted. If the daemon goes first, the file has what has
// come, and the call fails.

Result<> save_trace(const SocketPath& socket, const std::filesystem::path& path, Duration length);
Result<> save_recording(const SocketPath& socket, const std::filesystem::path& path, Duration length,
                        std::uint64_t max_bytes);

Result<> save_scene(const SocketPath& socket, const std::filesystem::path& path);

}  // namespace surface::ctl
