#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include <surface/session.h>

namespace surface::ctl {

/// CaptureOptions, with layers as find_layer() takes them.
struct Shot {
    std::string display;
    std::optional<std::string> root;
    std::optional<RectF> crop;
    double scale = 1;
    std::vector<std::string> excluded;
};

/// The options point into `named`.
Result<CaptureOptions> capture_options(Session& session, const Shot& shot, std::deque<SurfaceControl>& named);

}  // namespace surface::ctl
