#include "compositor/render/gles/read_back.h"

#include <algorithm>
#include <cstring>

#include "shared/round_up.h"

namespace surface::compositor::gles {
namespace {

/// Compilers vectorise a loop if its length is fixed.
constexpr std::size_t block = 16;

/// Rounds 10-bit channels to 8 bits, and sets alpha to opaque.
void narrow_block(std::uint32_t* pixels) {
    const auto level = [](std::uint32_t bits) { return ((bits & 0x3ffU) * 1021 + 2048) >> 12U; };
    for (std::size_t i = 0; i < block; ++i) {
        pixels[i] =
            level(pixels[i]) | level(pixels[i] >> 10U) << 8U | level(pixels[i] >> 20U) << 16U | 0xff000000;
    }
}

void read_ten_bits(const gl::Context& gl, Rect part, const Mapping& output) {
    constexpr std::int32_t pixels_in_cache = 32 << 10;
    const std::int32_t max_rows = std::clamp(pixels_in_cache / part.width, 1, part.height);
    std::vector<std::uint32_t> band(round_up<std::size_t>(max_rows * part.width, block));
    for (std::int32_t top = part.y; top < part.bottom(); top += max_rows) {
        const std::int32_t rows = std::min(max_rows, part.bottom() - top);
        gl.glReadPixels(part.x, top, part.width, rows, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV, band.data());
        for (std::size_t i = 0; i < band.size(); i += block) {
            narrow_block(&band[i]);
        }
        for (std::int32_t y = 0; y < rows; ++y) {
            std::memcpy(output.pixels() + (top + y) * output.stride() + part.x * 4, &band[y * part.width],
                        part.width * 4);
        }
    }
}

}  // namespace

void read_back(const gl::Context& gl, gl::TextureFormat format, std::span<const Rect> parts,
               const Mapping& output) {
    // A GPU converts during the copy. Mesa's software drivers convert through floats, which takes as long as
    // drawing a layer, so convert here instead.
    const bool converts = gl.is_software() && format.type == GL_UNSIGNED_INT_2_10_10_10_REV;
    gl.glPixelStorei(GL_PACK_ROW_LENGTH, converts ? 0 : output.stride() / 4);
    for (const Rect& part : parts) {
        if (converts) {
            read_ten_bits(gl, part, output);
        } else {
            gl.glReadPixels(part.x, part.y, part.width, part.height, GL_RGBA, GL_UNSIGNED_BYTE,
                            output.pixels() + part.y * output.stride() + part.x * 4);
        }
    }
}

}  // namespace surface::compositor::gles
