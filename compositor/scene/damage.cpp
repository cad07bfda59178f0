#include "compositor/scene/damage.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "shared/format.h"

namespace surface::compositor {
namespace {

/// Whether the two elements would produce the same pixels from the same buffer contents.
bool drawn_alike(const RenderElement& a, const RenderElement& b) {
    if (a.shape != b.shape || a.alpha != b.alpha || a.opaque != b.opaque || a.masks != b.masks ||
        a.color_matrix != b.color_matrix) {
        return false;
    }
    const auto* first = std::get_if<Texture>(&a.source);
    const auto* second = std::get_if<Texture>(&b.source);
    if (first == nullptr || second == nullptr) {
        const auto* color = std::get_if<Color>(&a.source);
        const auto* backdrop = std::get_if<Backdrop>(&a.source);
        return a.source.index() == b.source.index() &&
               (color == nullptr || *color == std::get<Color>(b.source)) &&
               (backdrop == nullptr || *backdrop == std::get<Backdrop>(b.source));
    }
    return first->crop == second->crop && first->to_buffer == second->to_buffer &&
           first->dataspace == second->dataspace && first->buffer->size() == second->buffer->size() &&
           first->buffer->format() == second->buffer->format();
}

/// The output pixels whose samples touch `texels`.
Rect footprint(Rect texels, const Texture& texture, const Affine& to_output, Rect within) {
    const bool is_filtered = !texture.to_buffer.keeps_pixels();
    // The CPU renderer's samples in the crop's last texel include 1/65,536 of the previous texel, which can
    // change how a value is rounded.
    texels.width += is_filtered && texels.right() == texture.crop.right() - 1 ? 1 : 0;
    texels.height += is_filtered && texels.bottom() == texture.crop.bottom() - 1 ? 1 : 0;
    // A bilinear sample reaches half a texel further. The extra quarter covers the renderers' rounding.
    const double filter_reach = is_filtered ? 0.75 : 0;
    // In YUV, neighbouring pixels share a chroma sample, and chroma is interpolated between samples.
    const double reach = filter_reach + (info_of(texture.buffer->format()).is_yuv() ? 2 : 0);
    const RectF box = box_around(to_output.corners(
        {texels.x - reach, texels.y - reach, texels.width + 2 * reach, texels.height + 2 * reach}));
    const auto pixel = [](double edge, std::int32_t low, std::int32_t high) {
        return static_cast<std::int32_t>(std::clamp<double>(edge, low, high));
    };
    return rect_between(pixel(std::floor(box.x), within.x, within.right()),
                        pixel(std::floor(box.y), within.y, within.bottom()),
                        pixel(std::ceil(box.x + box.width), within.x, within.right()),
                        pixel(std::ceil(box.y + box.height), within.y, within.bottom()));
}

/// Rounds the rectangles outwards to a grid. Returns one rectangle for each horizontal run of touched cells.
std::vector<Rect> on_grid(std::span<const Rect> rects, Size output) {
    constexpr std::int32_t cell = 32;
    const auto cells_for = [](std::int32_t pixels) { return (pixels + cell - 1) / cell; };
    const Size grid{cells_for(output.width), cells_for(output.height)};
    // Each row has an extra cell that stays clear, so that no run continues into the next row.
    std::vector<std::uint8_t> touched((grid.width + 1) * grid.height);
    for (const Rect& given : rects) {
        const Rect rect = intersect(given, rect_of(output));
        for (std::int32_t y = rect.y / cell; !rect.empty() && y < cells_for(rect.bottom()); ++y) {
            std::uint8_t* const row = &touched[y * (grid.width + 1)];
            std::fill(row + rect.x / cell, row + cells_for(rect.right()), 1);
        }
    }
    std::vector<Rect> runs;
    for (auto begin = std::ranges::find(touched, 1); begin != touched.end();) {
        const auto end = std::find(begin, touched.end(), 0);
        const std::div_t at = std::div(static_cast<std::int32_t>(begin - touched.begin()), grid.width + 1);
        runs.push_back({at.rem * cell, at.quot * cell, static_cast<std::int32_t>(end - begin) * cell, cell});
        begin = std::find(end, touched.end(), 1);
    }
    return runs;
}

class DamageList {
public:
    void add(const Region& region) {
        for (const Rect rect : region) {
            rects_.push_back(rect);
        }
    }

    void add_difference(const RenderElement& old, const RenderElement& element, bool is_raised = false) {
        if (is_raised || !drawn_alike(old, element)) {
            add(old.visible);
            add(element.visible);
        } else if (const auto* texture = std::get_if<Texture>(&element.source)) {
            add_new_content(element, std::get<Texture>(old.source), *texture);
        }
    }

    void add_new_content(const RenderElement& element, const Texture& before, const Texture& after) {
        if (after.serial == before.serial) {
            return;
        }
        const auto to_output = after.to_buffer.inverse();
        if (after.serial != before.serial + 1 || !to_output) {
            add(element.visible);
            return;
        }
        // Even a pixel just outside the crop can share its chroma with one inside.
        const Rect crop = after.crop;
        const std::int32_t margin = info_of(after.buffer->format()).is_yuv() ? 1 : 0;
        const Region changed = after.damage & Rect{crop.x - margin, crop.y - margin, crop.width + 2 * margin,
                                                   crop.height + 2 * margin};
        for (const Rect rect : changed) {
            add(element.visible & footprint(rect, after, *to_output, element.shape.bounds()));
        }
    }

    /// The exact union of n rectangles can have n² parts, so a long list is first rounded to a grid.
    Region unite(Size output) && {
        constexpr std::size_t max_exact = 64;
        return Region(rects_.size() > max_exact ? on_grid(rects_, output) : std::move(rects_)) &
               rect_of(output);
    }

private:
    std::vector<Rect> rects_;
};

void spread_through_blurs(Region& damage, const Snapshot& snapshot) {
    for (const RenderElement& element : snapshot.elements) {
        if (const auto* backdrop = std::get_if<Backdrop>(&element.source)) {
            damage |= element.visible &
                      backdrop->around((damage & backdrop->around(element.visible.bounds())).bounds());
        }
    }
}

}  // namespace

Region damage_between(const Snapshot& before, const Snapshot& after) {
    if (before.size != after.size) {
        return rect_of(after.size);
    }
    DamageList damage;
    // Most elements keep their index from frame to frame, so the common prefix needs no hash map.
    const auto [first_old, first_new] =
        std::ranges::mismatch(before.elements, after.elements, {}, &RenderElement::key, &RenderElement::key);
    for (auto old = before.elements.begin(), element = after.elements.begin(); old != first_old;
         ++old, ++element) {
        damage.add_difference(*old, *element);
    }

    std::unordered_map<std::uint64_t, const RenderElement*> unmatched;
    unmatched.reserve(before.elements.end() - first_old);
    for (const RenderElement& element : std::span(first_old, before.elements.end())) {
        unmatched.emplace(element.key(), &element);
    }
    const RenderElement* highest = before.elements.data();
    for (const RenderElement& element : std::span(first_new, after.elements.end())) {
        const auto match = unmatched.extract(element.key());
        if (match.empty()) {
            damage.add(element.visible);
            continue;
        }
        // When two elements swap their stacking order, only their overlap changes. Damaging the element that
        // is now on top covers that.
        damage.add_difference(*match.mapped(), element, match.mapped() < highest);
        highest = std::max(highest, match.mapped());
    }
    for (const auto& gone : unmatched) {
        damage.add(gone.second->visible);
    }
    Region region = std::move(damage).unite(after.size);
    spread_through_blurs(region, after);
    return region;
}

}  // namespace surface::compositor
