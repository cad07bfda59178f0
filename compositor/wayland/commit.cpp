#include "compositor/wayland/commit.h"

#include <algorithm>
#include <cmath>

#include "compositor/scene/shape.h"
#include "compositor/wayland/frame_reports.h"
#include "shared/damage_ring.h"
#include "shared/format.h"
#include "shared/limits.h"

namespace surface::compositor::wayland {
namespace {

Transform total_transform(const BufferViewport& viewport, const BufferContents& contents) {
    return compose(contents.transform, viewport.transform);
}

/// The part of the buffer that is shown, in its pixels.
RectF source_of(const BufferViewport& viewport, const BufferContents& contents) {
    const Size whole = viewport.whole(contents);
    const Size turned = transformed(contents.size(), viewport.transform);
    // If the size is no multiple of the scale, the rest is cut off, so that the picture stays sharp.
    const RectF in_surface = viewport.source.value_or(
        RectF{0, 0, std::min<double>(whole.width, 1.0 * turned.width / viewport.scale),
              std::min<double>(whole.height, 1.0 * turned.height / viewport.scale)});
    const Affine to_buffer = *affine_of(total_transform(viewport, contents), contents.size()).inverse() *
                             Affine::scale(viewport.scale, viewport.scale);
    return box_around(to_buffer.corners(in_surface));
}

Rect pixels_around(const RectF& box) {
    constexpr double error = 1e-9;
    return rect_between(static_cast<std::int32_t>(std::floor(box.x + error)),
                        static_cast<std::int32_t>(std::floor(box.y + error)),
                        static_cast<std::int32_t>(std::ceil(box.x + box.width - error)),
                        static_cast<std::int32_t>(std::ceil(box.y + box.height - error)));
}

}  // namespace

Size BufferViewport::whole(const BufferContents& contents) const {
    const Size turned = transformed(contents.size(), transform);
    return {std::max(turned.width / scale, 1), std::max(turned.height / scale, 1)};
}

Size BufferViewport::surface_size(const BufferContents& contents) const {
    const Size size =
        destination ? *destination
        : source ? Size{static_cast<std::int32_t>(source->width), static_cast<std::int32_t>(source->height)}
                 : whole(contents);
    return {sane(size.width), sane(size.height)};
}

Content BufferViewport::content_of(const BufferContents& contents) const {
    // The protocols do not carry the YUV matrix, so guess it from the height, as video players do.
    constexpr std::int32_t tallest_standard_definition = 576;
    const bool is_small = contents.size().height <= tallest_standard_definition;
    const RectF exact = source_of(*this, contents);
    const Rect crop = intersect(pixels_around(exact), rect_of(contents.size()));
    return {.buffer = contents.buffer,
            .crop = crop,
            .transform = total_transform(*this, contents),
            .dataspace = {.standard = is_small ? Dataspace::Standard::bt601 : Dataspace::Standard::bt709},
            .source = source && exact != RectF(crop) ? std::optional(exact) : std::nullopt};
}

Region BufferViewport::in_buffer(const Region& region, const BufferContents& contents) const {
    if (region.empty()) {
        return {};
    }
    const RectF shown = source_of(*this, contents);
    const Size size = surface_size(contents);
    const Affine to_buffer = Affine::translation(shown.x, shown.y) *
                             Affine::scale(shown.width, shown.height) *
                             *affine_of(total_transform(*this, contents), {1, 1}).inverse() *
                             Affine::scale(1.0 / size.width, 1.0 / size.height);
    std::vector<Rect> rects;
    for (const Rect rect : region& rect_of(size)) {
        rects.push_back(pixels_around(box_around(to_buffer.corners(rect))));
    }
    return Region(rects);
}

void Commit::merge(Commit later) {
    settings = std::move(later.settings);
    if (later.attachment) {
        attachment = std::move(later.attachment);
    }
    offset = {offset.x + later.offset.x, offset.y + later.offset.y};
    add_damage(damage, later.damage);
    if (later.stack) {
        stack = std::move(later.stack);
    }
    callbacks.take_from(later.callbacks);
    discard(std::exchange(feedbacks, std::move(later.feedbacks)));
    pacing = {pacing.sets_barrier || later.pacing.sets_barrier,
              pacing.awaits_barrier || later.pacing.awaits_barrier,
              std::max(pacing.not_before, later.pacing.not_before)};
    finish = std::move(later.finish);
}

void add_damage(Region& damage, const Region& more) {
    damage = with_max_rects(damage | more, limits::damage_rects);
}

Rect sane_rect(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height) {
    return rect_between(sane(x), sane(y), sane(std::int64_t{x} + width), sane(std::int64_t{y} + height));
}

std::int32_t sane(std::int64_t coordinate) {
    return static_cast<std::int32_t>(
        std::clamp<std::int64_t>(coordinate, -limits::layer_side, limits::layer_side));
}

}  // namespace surface::compositor::wayland
