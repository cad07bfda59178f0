#pragma once

#include <memory>

#include "compositor/render/renderer.h"
#include "shared/gl/options.h"

namespace surface::compositor {

using GlesOptions = gl::Options;

Result<std::unique_ptr<Renderer>> create_gles_renderer(const GlesOptions& options);

}  // namespace surface::compositor
