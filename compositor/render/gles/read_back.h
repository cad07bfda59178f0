#pragma once

#include <span>

#include <surface/buffer.h>

#include "shared/gl/context.h"

namespace surface::compositor::gles {

/// Copies those parts of the framebuffer, which has that format, to the same places of an 8888 buffer.
void read_back(const gl::Context& gl, gl::TextureFormat format, std::span<const Rect> parts,
               const Mapping& output);

}  // namespace surface::compositor::gles
