#pragma once

#include <random>

#include <surface/buffer.h>

namespace surface::bench {

BufferRef allocate(Size size, Format format);

/// Fills that part of an 8888 buffer. No translucent pixel has an alpha of 0 or 255, so none can be skipped.
void paint_noise(const Buffer& buffer, Rect area, std::mt19937& random);
BufferRef noise(Size size, Format format, std::mt19937& random);

}  // namespace surface::bench
