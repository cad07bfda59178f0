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

Rect crop_of(const BufferViewport& viewport, const BufferContents& contents) {
    if (!viewport.source) {
        return rect_of(contents.size());
    }
    const Affine to_buffer = *affine_of(total_transform(viewport, contents), contents.size()).inverse() *
                             Affine::scale(viewport.scale, viewport.scale);
    const RectF box = box_around(to_buffer.corners(*viewport.source));
    const auto edges = [](double start, double length, std::int32_t side) {
        const auto low = static_cast<std::int32_t>(std::clamp(std::round(start), 0.0, side - 1.0));
        return std::pair{
            low, static_cast<std::int32_t>(std::clamp(std::round(start + length), low + 1.0, 1.0 * side))};
    };
    const auto [left, right] = edges(box.x, box.width, contents.size().width);
    const auto [top, bottom] = edges(box.y, box.height, contents.size().height);
    return rect_between(left, top, right, bottom);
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
    return {.buffer = contents.buffer,
            .crop = crop_of(*this, contents),
            .transform = total_transform(*this, contents),
            .dataspace = {.standard = is_small ? Dataspace::Standard::bt601 : Dataspace::Standard::bt709}};
}

Region BufferViewport::in_buffer(const Region& region, const BufferContents& contents) const {
    const Rect crop = crop_of(*this, contents);
    const Size size = surface_size(contents);
    const Size shown = transformed(crop.size(), transform);
    const Affine to_buffer = Affine::translation(crop.x, crop.y) *
                             *affine_of(total_transform(*this, contents), crop.size()).inverse() *
                             Affine::scale(1.0 * shown.width / size.width, 1.0 * shown.height / size.height);
    std::vector<Rect> rects;
    for (const Rect rect : region& rect_of(size)) {
        const RectF box = box_around(to_buffer.corners(rect));
        rects.push_back(rect_between(static_cast<std::int32_t>(std::floor(box.x)),
                                     static_cast<std::int32_t>(std::floor(box.y)),
                                     static_cast<std::int32_t>(std::ceil(box.x + box.width)),
                                     static_cast<std::int32_t>(std::ceil(box.y + box.height))));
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
