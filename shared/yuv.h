#pragma once

// Every renderer interprets YUV buffers by these rules.
//
// Chroma is sited as in MPEG-2, H.264 and HEVC: on the even columns, and for 4:2:0 halfway between two rows.
// It is interpolated linearly, from only those samples whose pixels meet the crop. Where a buffer is scaled,
// the CPU renderer filters after the conversion to RGB and GLES before it, as each is cheapest; display
// engines differ in the same way.

#include <surface/frame.h>

#include "shared/format.h"
#include "shared/geometry.h"

namespace surface {

/// Converts samples to RGB values from 0 to 255. Samples use the 8-bit scale; extra bits are a fraction.
struct YuvMatrix {
    static constexpr double no_chroma = 128;

    double black = 0;
    double luma_gain = 1;
    double cr_to_red = 0;
    double cb_to_green = 0;
    double cr_to_green = 0;
    double cb_to_blue = 0;
};

constexpr YuvMatrix yuv_matrix(Dataspace dataspace, Format format) {
    using enum Dataspace::Standard;
    const double kr = dataspace.standard == bt601 ? 0.299 : dataspace.standard == bt709 ? 0.2126 : 0.2627;
    const double kb = dataspace.standard == bt601 ? 0.114 : dataspace.standard == bt709 ? 0.0722 : 0.0593;
    const double kg = 1 - kr - kb;
    const bool limited = dataspace.range == Dataspace::Range::limited;
    const double full_span = format == Format::p010 ? 1023.0 / 4 : 255;
    const double chroma_gain = 2 * 255 / (limited ? 224 : full_span);
    return {.black = limited ? 16.0 : 0.0,
            .luma_gain = 255 / (limited ? 219 : full_span),
            .cr_to_red = chroma_gain * (1 - kr),
            .cb_to_green = -chroma_gain * (1 - kb) * kb / kg,
            .cr_to_green = -chroma_gain * (1 - kr) * kr / kg,
            .cb_to_blue = chroma_gain * (1 - kb)};
}

/// Where the samples of one component lie in a linear buffer.
struct SamplePlace {
    std::size_t plane = 0;
    std::int32_t byte = 0;  ///< The offset of the first sample in a row.
    std::int32_t step = 1;  ///< The distance between samples, in bytes.
};

/// Returns the places of Y, Cb and Cr, in that order.
constexpr std::array<SamplePlace, 3> sample_places(Format format) {
    switch (format) {
    case Format::nv12: return {{{0, 0, 1}, {1, 0, 2}, {1, 1, 2}}};
    case Format::nv21: return {{{0, 0, 1}, {1, 1, 2}, {1, 0, 2}}};
    case Format::p010: return {{{0, 0, 2}, {1, 0, 4}, {1, 2, 4}}};
    case Format::yuyv: return {{{0, 0, 2}, {0, 1, 4}, {0, 3, 4}}};
    default: return {{{0, 0, 1}, {1, 0, 1}, {2, 0, 1}}};
    }
}

/// Returns the rectangle of `block`-sized blocks that `pixels` overlaps.
constexpr Rect blocks_of(Rect pixels, Size block) {
    return rect_between(pixels.x / block.width, pixels.y / block.height,
                        (pixels.right() + block.width - 1) / block.width,
                        (pixels.bottom() + block.height - 1) / block.height);
}

}  // namespace surface
