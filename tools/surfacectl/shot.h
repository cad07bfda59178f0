#pragma once

#include <deque>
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

/// The returned options point to the controls stored in `named`, which must outlive them.
Result<CaptureOptions> capture_options(Session& session, const Shot& shot, std::deque<SurfaceControl>& named);

}  // namespace surface::ctl
