#pragma once

#include <array>
#include <functional>

#include <surface/frame.h>

#include "tests/render/pictures.h"

/// Buffers of every format, read and written a sample at a time and in doubles, straight from the formats'
/// definitions.
namespace surface::test {

/// Premultiplied, from 0 to 255.
using Rgba = std::array<double, 4>;

/// Whether scaled YUV is filtered after or before its conversion to RGB.
enum class Filtering : std::uint8_t { after_conversion, before_conversion };

class Sampler {
public:
    Sampler(const BufferRef& buffer, Dataspace dataspace, Filtering filtering = Filtering::after_conversion);

    /// The bilinear sample at a place in the buffer, where texels have their centres at halves.
    [[nodiscard]] Rgba at(Point place, Rect crop) const;

private:
    [[nodiscard]] Rgba rgb_texel(std::int32_t x, std::int32_t y) const;
    [[nodiscard]] Rgba yuv_at(Point index, Rect crop) const;

    Mapping mapping_;
    Format format_;
    Dataspace dataspace_;
    Filtering filtering_;
};

/// Stores each pixel of `area` as nearly as the format can. Pixels that share chroma get the last pixel's
/// chroma.
void encode(const Buffer& buffer, Rect area, const PixelAt& pixel_at, Dataspace dataspace = {});

/// For YUV: stores raw samples, even outside the RGB gamut. `sample` gives 16 bits.
void fill_samples(const Buffer& buffer, Rect area, const std::function<std::uint16_t()>& sample);

}  // namespace surface::test
