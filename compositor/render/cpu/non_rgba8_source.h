#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "compositor/scene/snapshot.h"

namespace surface::compositor::cpu {

/// A mapped buffer in any format other than the 8888 formats. The kernels decode it to ARGB8888 on the fly.
struct NonRgba8Source {
    struct Plane {
        const std::uint8_t* first = nullptr;
        const std::uint8_t* end = nullptr;  ///< The end of the readable memory.
        std::ptrdiff_t stride = 0;

        [[nodiscard]] const std::uint8_t* row(std::int32_t y) const { return first + y * stride; }
    };

    /// A YuvMatrix in fixed point, for high-half multiplication with 16-bit samples. The results have
    /// `fraction_bits` fractional bits.
    struct Matrix {
        static constexpr int fraction_bits = 5;

        std::uint16_t luma_gain = 0;
        std::int16_t offset = 0;
        std::int16_t cr_to_red = 0;
        std::int16_t cb_to_green = 0;
        std::int16_t cr_to_green = 0;
        std::int16_t cb_to_blue = 0;
    };

    NonRgba8Source(const Texture& texture, const Mapping& mapping);

    Format format;
    Rect crop;
    std::array<Plane, 3> planes;
    Rect chroma_crop;  ///< In chroma samples.
    Matrix matrix;
};

/// Whether a buffer of that format has to be decoded.
constexpr bool is_non_rgba8(Format format) {
    return format != Format::argb8888 && format != Format::xrgb8888 && format != Format::abgr8888 &&
           format != Format::xbgr8888;
}

/// Decoding works on whole vectors, so it may write this many words before and after the requested range.
inline constexpr std::int32_t decoding_slack = 80;

}  // namespace surface::compositor::cpu
