#pragma once

#include <filesystem>
#include <optional>

#include "tools/surfacectl/shot.h"

namespace surface::ctl {

struct Recording {
    Shot shot;
    std::optional<Size> size;
    std::optional<double> frame_rate;
    std::optional<double> seconds;
};

/// Fails unless the extension is .webm, .mkv or .mp4.
Result<> check_video_name(const std::filesystem::path& path);

/// Records until the duration has elapsed, or until SIGINT, SIGTERM or SIGHUP. If the daemon exits, keeps the
/// video so far and returns an error.
Result<> record(Session& session, const std::filesystem::path& path, const Recording& recording);

}  // namespace surface::ctl
