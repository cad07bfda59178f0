#pragma once

#include <functional>

#include "compositor/output/output.h"

namespace surface::compositor {

/// An upright copy of the output's next frame, as XRGB8888. Layers on planes are in it; protected ones are
/// black.
void capture(Output& output, const Output::Context& context, std::function<void(Result<BufferRef>)> done);

}  // namespace surface::compositor
