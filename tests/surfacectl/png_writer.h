#pragma once

#include <png.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <surface/geometry.h>

namespace surface::test {

/// A PNG file, in the format's own terms.
struct PngRecipe {
    Size size;
    int color_type = PNG_COLOR_TYPE_RGB;
    int bit_depth = 8;
    bool interlaced = false;
    std::vector<std::uint16_t> samples;  ///< Each channel of each pixel, row after row.
    std::vector<png_color> palette;
    std::vector<png_byte> palette_alpha;
    std::optional<png_color_16> transparent;
    std::vector<std::pair<std::string, std::string>>
        chunks;  ///< Names and contents, to go before the pixels.
};

std::string make_png(const PngRecipe& recipe);

/// An 8-bit RGBA file of 0xAARRGGBB pixels that are not premultiplied.
std::string make_png(Size size, const std::vector<std::uint32_t>& pixels);

}  // namespace surface::test
