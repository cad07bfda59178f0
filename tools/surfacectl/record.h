#pragma once

// `surfacectl screenshot` and `record`.

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <surface/session.h>

namespace surface::ctl {

/// Like CaptureOptions, but layers are given as arguments for find_layer().
struct Shot {
    std::string display;
    std::optional<std::string> root;
    std::optional<RectF> crop;
    double scale = 1;
    std::vector<std::string> excluded;
};

Result<> save_screenshot(Session& session, const std::filesystem::path& path, const Shot& shot);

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
