#pragma once

#include <cstdint>
#include <string>

#include "shared/limits.h"

namespace surface::gl {

enum class Priority : std::uint8_t { normal, high, low };

struct Options {
    /// The device to draw with, through GBM. Empty: EGL's surfaceless platform chooses.
    std::string drm_node{};
    /// Refuse a software driver, which is far slower than drawing with the CPU.
    bool needs_gpu = false;
    /// Requested through EGL_IMG_context_priority. If the driver refuses, the priority is normal.
    Priority priority = Priority::normal;
    /// Lowers the driver's maximum texture size, to emulate a smaller GPU.
    std::int32_t max_texture_size = limits::buffer_side;
    /// Samples RGB dma-bufs as external textures, to emulate a driver that supports nothing else.
    bool prefers_external = false;
    /// Replaces libEGL's eglGetProcAddress, to emulate a driver with other extensions.
    void (*(*look_up)(const char* name))() = nullptr;
};

}  // namespace surface::gl
