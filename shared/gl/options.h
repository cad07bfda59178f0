#pragma once

#include <cstdint>
#include <string>

#include "shared/limits.h"

namespace surface::gl {

struct Options {
    /// The device to draw with, through GBM. Empty: EGL's surfaceless platform chooses.
    std::string drm_node{};
    /// Refuse a software driver, which is far slower than drawing with the CPU.
    bool needs_gpu = false;
    /// Lowers the driver's limit on the sides of buffers, to behave as a smaller GPU would.
    std::int32_t largest_side = limits::buffer_side;
    /// Reads RGB dma-bufs as external textures, as a driver does that has no other way.
    bool prefers_external = false;
    /// Takes the place of libEGL's eglGetProcAddress, to behave as a driver with other extensions would.
    void (*(*look_up)(const char* name))() = nullptr;
};

}  // namespace surface::gl
