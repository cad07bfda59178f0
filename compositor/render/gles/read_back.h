#pragma once

#include <span>

#include <surface/buffer.h>

#include "shared/gl/context.h"

namespace surface::compositor::gles {

/// Copies `parts` of the bound framebuffer, which has `format`, to the same positions in an 8888 buffer.
void read_back(const gl::Context& gl, gl::TextureFormat format, std::span<const Rect> parts,
               const Mapping& output);

}  // namespace surface::compositor::gles
