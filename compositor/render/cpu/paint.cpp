#include "compositor/render/cpu/paint.h"

#include <algorithm>
#include <cmath>

#include "compositor/render/element.h"
#include "compositor/scene/draw_cost.h"
#include "shared/format.h"
#include "shared/yuv.h"

namespace surface::compositor::cpu {
namespace {

std::uint16_t channel(float value) {
    return static_cast<std::uint16_t>(std::lrint(value * 65535));
}

std::uint32_t channel_pair(float low, float high) {
    return channel(low) | std::uint32_t{channel(high)} << 16U;
}

std::uint64_t fixed_point(double texels) {
    constexpr double period = 0x1p16;
    return std::llrint((std::abs(texels) < period ? texels : std::fmod(texels, period)) * 0x1p32);
}

Axis axis(double per_x, double per_y, double offset, std::int32_t crop_start) {
    return {.origin = fixed_point(offset) + fixed_point(per_x / 2) + fixed_point(per_y / 2) -
                      fixed_point(crop_start + 0.5),
            .per_x = fixed_point(per_x),
            .per_y = fixed_point(per_y)};
}

/// Only the affine kernel clamps each sample, so it handles the mappings that reach far outside the crop.
Sampling choose_sampling(const Texture& texture, Rect pixels) {
    const Affine& map = texture.to_buffer;
    if (map.keeps_pixels() && samples_near_crop(texture, pixels, 0)) {
        return Sampling::whole_texels;
    }
    if (map.b == 0 && map.c == 0 && samples_near_crop(texture, pixels, 1024)) {
        return Sampling::scaled;
    }
    return Sampling::affine;
}

Paint paint_for(const RenderElement& element) {
    return {.bounds = intersect(element.shape.bounds(), element.visible.bounds()),
            .outline = element.shape.is_rect() ? nullptr : &element.shape,
            .blend = element.covers() ? Blend::replace : Blend::over,
            .opaque = element.opaque};
}

NonRgba8Source::Matrix fixed_point_matrix(const YuvMatrix& matrix) {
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

/// Also flushes tiny values to zero, because denormal products are slow, and differ between processors.
float limited(double value) {
    constexpr double limit = 1e9;
    return std::abs(value) > 1 / limit ? static_cast<float>(std::clamp(value, -limit, limit)) : 0;
}

}  // namespace

KernelMask::KernelMask(const Mask& mask)
    : kind(mask.kind),
      edge(mask),
      scale(1 / edge.half_width()),
      arc(mask.rect.width / 2 - mask.radius, mask.rect.height / 2 - mask.radius),
      radius(limited(mask.radius * scale)),
      u{limited(mask.to_local.a * scale), limited(mask.to_local.c * scale),
        limited(edge.half_width() / edge.per_pixel().x)},
      v{limited(mask.to_local.b * scale), limited(mask.to_local.d * scale),
        limited(edge.half_width() / edge.per_pixel().y)} {}

KernelMask::Row KernelMask::row(std::int32_t y) const {
    const Point start = edge.from_centre(0, y);
    return {.inner = edge.inner(y),
            .outer = edge.outer(y),
            .u = {limited((start.x - arc.x) * scale), limited((-start.x - arc.x) * scale)},
            .v = {limited((start.y - arc.y) * scale), limited((-start.y - arc.y) * scale)}};
}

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
        matrix = fixed_point_matrix(yuv_matrix(texture.dataspace, format));
    }
}

Paint color_paint(const RenderElement& element, Format target) {
    const auto [red, green, blue, alpha] = premultiplied_color(element);
    Paint paint = paint_for(element);
    paint.solid_red_blue = info_of(target).red_first ? channel_pair(red, blue) : channel_pair(blue, red);
    paint.solid_green_alpha = channel_pair(green, alpha);
    return paint;
}

Paint hole_paint(const RenderElement& element) {
    Paint paint = paint_for(element);
    paint.opaque = false;
    return paint;
}

Paint texture_paint(const RenderElement& element, Format target) {
    const auto& texture = std::get<Texture>(element.source);
    const Affine& map = texture.to_buffer;
    const Rect crop = texture.crop;

    Paint paint = paint_for(element);
    paint.sampling = choose_sampling(texture, element.shape.bounds());
    if (element.alpha < 1) {
        paint.blend = Blend::faded_over;
        paint.alpha = channel(element.alpha);
    }
    paint.texels = {
        .size = crop.size(),
        .swap_red_blue = info_of(texture.buffer->format()).red_first != info_of(target).red_first,
        .u = axis(map.a, map.c, map.tx, crop.x),
        .v = axis(map.b, map.d, map.ty, crop.y),
    };
    paint.is_sprite = paint.sampling == Sampling::whole_texels && paint.blend == Blend::over && map.a == 1 &&
                      map.d == 1 && !is_non_rgba8(texture.buffer->format());
    return paint;
}

Effects effects_of(const RenderElement& element, const Paint& plain, Format target) {
    // A solid paint already includes the element's alpha.
    const bool is_solid = plain.sampling == Sampling::solid;
    Effects effects{.raw = plain,
                    .masks = std::vector<KernelMask>(element.masks.begin(), element.masks.end()),
                    .alpha = is_solid ? 1 : element.alpha};
    effects.raw.blend = Blend::replace;
    effects.raw.is_sprite = false;
    effects.raw.opaque &= !is_solid;
    if (element.color_matrix) {
        const auto entries = matrix_in_channel_order(*element.color_matrix, !info_of(target).red_first);
        std::ranges::transform(entries, effects.matrix.emplace().begin(),
                               [](double entry) { return std::lround(entry * (1 << Effects::matrix_bits)); });
    }
    return effects;
}

bool reads_row_by_row(const Paint& paint) {
    return paint.sampling == Sampling::scaled ||
           (paint.sampling == Sampling::whole_texels && paint.texels.u.per_x == fixed_point(1));
}

Rect texels_under(const Texture& texture, Rect pixels) {
    const Rect all = rect_of(texture.crop.size());
    if (!samples_near_crop(texture, pixels, 1024)) {
        return all;
    }
    const RectF centres{pixels.x + 0.5, pixels.y + 0.5, pixels.width - 1, pixels.height - 1};
    const RectF box = box_around(texture.to_buffer.corners(centres));
    // A sample at or past an edge still reads the two texels nearest to it.
    const auto before = [](double at, std::int32_t side) {
        return std::min(static_cast<std::int32_t>(at), side) - 3;
    };
    const auto after = [](double at) { return std::max(static_cast<std::int32_t>(at), 0) + 3; };
    const Point start{box.x - texture.crop.x, box.y - texture.crop.y};
    return intersect(all, rect_between(before(start.x, all.width), before(start.y, all.height),
                                       after(start.x + box.width), after(start.y + box.height)));
}

}  // namespace surface::compositor::cpu
