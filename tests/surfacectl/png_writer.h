#pragma once

#include <png.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <surface/geometry.h>

namespace surface::test {

/// Describes a PNG file, in the terms of the PNG specification.
struct PngDescription {
    Size size;
    int color_type = PNG_COLOR_TYPE_RGB;
    int bit_depth = 8;
    bool interlaced = false;
    std::vector<std::uint16_t> samples;  ///< Each channel of each pixel, row after row.
    std::vector<png_color> palette;
    std::vector<png_byte> palette_alpha;
    std::optional<png_color_16> transparent;
    /// The names and contents of extra chunks, which are written before the pixels.
    std::vector<std::pair<std::string, std::string>> chunks;
};

std::string make_png(const PngDescription& description);

/// An 8-bit RGBA file of 0xAARRGGBB pixels that are not premultiplied.
std::string make_png(Size size, const std::vector<std::uint32_t>& pixels);

}  // namespace surface::test
