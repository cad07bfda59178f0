#pragma once

#include <functional>

#include "compositor/output/output.h"

namespace surface::compositor {

/// See CaptureOptions.
struct CaptureRequest {
    std::string display;
    std::optional<LayerId> root;
    std::optional<RectF> crop;
    double scale = 1;
    std::vector<LayerId> excluded;
};

/// An upright copy of the output's next frame, or of a part, as XRGB8888. Layers on planes are in it; secure
/// and protected ones are black.
void capture(Output& output, const Output::Context& context, CaptureRequest request,
             std::function<void(Result<BufferRef>)> done);

}  // namespace surface::compositor
