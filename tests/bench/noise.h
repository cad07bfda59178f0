#pragma once

#include <random>

#include <surface/buffer.h>

namespace surface::bench {

BufferRef allocate(Size size, Format format);

/// Fills `area` of a 32-bit buffer with noise. If the format has alpha, no pixel has an alpha of 0 or 255, so
/// a renderer cannot skip any blending.
void paint_noise(const Buffer& buffer, Rect area, std::mt19937& random);
BufferRef noise(Size size, Format format, std::mt19937& random);

}  // namespace surface::bench
