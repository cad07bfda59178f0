#pragma once

#include <functional>

#include "compositor/core/output.h"

namespace surface::compositor {

/// See CaptureOptions.
struct CaptureRequest {
    std::string display;
    std::optional<LayerId> root;
    std::optional<RectF> crop;
    double scale = 1;
    std::vector<LayerId> excluded;
};

/// What the request takes, in the space of its root or its display.
Result<RectF> area_of(const CaptureRequest& request, const Scene& scene, const Viewport& viewport);
/// Rounds the sides, and checks them against the limits.
Result<Size> picture_size(Point sides, const Viewport& viewport);

/// An upright copy of the output's next frame, or of a part, as XRGB8888. Layers on planes are in it; secure
/// and protected ones are black.
void capture(Output& output, const Output::Context& context, CaptureRequest request,
             std::function<void(Result<BufferRef>)> done);

}  // namespace surface::compositor
