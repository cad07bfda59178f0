#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "compositor/render/renderer.h"
#include "shared/limits.h"

namespace surface::compositor {

struct GlesOptions {
    /// The device to draw with, through GBM. Empty: EGL's surfaceless platform chooses.
    std::string drm_node{};
    /// Refuse a software driver, which is far slower than the CPU renderer.
    bool needs_gpu = false;
    /// Lowers the driver's limit on the sides of buffers, to behave as a smaller GPU would.
    std::int32_t largest_side = limits::buffer_side;
};

Result<std::unique_ptr<Renderer>> create_gles_renderer(const GlesOptions& options);

}  // namespace surface::compositor
