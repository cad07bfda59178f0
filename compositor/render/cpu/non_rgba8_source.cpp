#include "compositor/render/cpu/non_rgba8_source.h"

#include <cmath>

#include "shared/yuv.h"

namespace surface::compositor::cpu {
namespace {

NonRgba8Source::Matrix fixed_point(const YuvMatrix& matrix) {
    constexpr double one = 1 << NonRgba8Source::Matrix::fraction_bits;
    // A sample is 256 times its 8-bit value, and taking the high half divides by 65536.
    const auto factor = [](double value) {
        return static_cast<std::int16_t>(std::lround(value * one * 256));
    };
    // Adding half a level rounds the result. The extra 1 compensates for the products, which round down.
    const double offset = (0.5 - matrix.black * matrix.luma_gain) * one + 1;
    return {.luma_gain = static_cast<std::uint16_t>(factor(matrix.luma_gain)),
            .offset = static_cast<std::int16_t>(std::lround(offset)),
            .cr_to_red = factor(matrix.cr_to_red),
            .cb_to_green = factor(matrix.cb_to_green),
            .cr_to_green = factor(matrix.cr_to_green),
            .cb_to_blue = factor(matrix.cb_to_blue)};
}

}  // namespace

NonRgba8Source::NonRgba8Source(const Texture& texture, const Mapping& mapping)
    : format(texture.buffer->format()), crop(texture.crop) {
    const FormatInfo& info = info_of(format);
    const Size size = texture.buffer->size();
    for (std::size_t i = 0; i < info.planes.size(); ++i) {
        Plane& plane = planes[i] = {.first = mapping.pixels(i), .stride = mapping.stride(i)};
        plane.end = plane.row(info.planes[i].rows(size.height) - 1) + info.planes[i].row_bytes(size.width);
    }
    if (info.is_yuv()) {
        chroma_crop = blocks_of(crop, info.chroma_block);
        matrix = fixed_point(yuv_matrix(texture.dataspace, format));
    }
}

}  // namespace surface::compositor::cpu
