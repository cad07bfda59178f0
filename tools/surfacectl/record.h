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

/// Refuses a name whose extension is that of no container that record() writes.
Result<> check_video_name(const std::filesystem::path& path);

/// Until its time is up, or SIGINT or SIGTERM comes. If the daemon goes it fails, but keeps what it has.
Result<> record(Session& session, const std::filesystem::path& path, const Recording& recording);

}  // namespace surface::ctl
