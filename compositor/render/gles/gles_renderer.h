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
    /// Reads RGB dma-bufs as external textures, as a driver does that has no other way.
    bool prefers_external = false;
    /// Takes the place of libEGL's eglGetProcAddress, to behave as a driver with other extensions would.
    void (*(*look_up)(const char* name))() = nullptr;
};

Result<std::unique_ptr<Renderer>> create_gles_renderer(const GlesOptions& options);

}  // namespace surface::compositor
