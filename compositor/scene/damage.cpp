#include "compositor/scene/damage.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "shared/format.h"

namespace surface::compositor {
namespace {

/// Whether the two would give the same pixels from the same buffer contents.
bool drawn_alike(const Item& a, const Item& b) {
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
    // Samples in the crop's last texel keep a 65,536th of the one before on the CPU, which can tip a
    // rounding.
    texels.width += is_filtered && texels.right() == texture.crop.right() - 1 ? 1 : 0;
    texels.height += is_filtered && texels.bottom() == texture.crop.bottom() - 1 ? 1 : 0;
    // A bilinear sample reaches half a texel beyond; the rest allows for the renderers' rounding.
    const double filter_reach = is_filtered ? 0.75 : 0;
    // A pixel shares its chroma with its neighbours, and theirs interpolate from it.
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

class DamageList {
public:
    void add(const Region& region) {
        for (std::size_t i = 0; i < region.rect_count(); ++i) {
            rects_.push_back(region.rect(i));
        }
    }

    void add_new_content(const Item& item, const Texture& before, const Texture& after) {
        if (after.serial == before.serial) {
            return;
        }
        const auto to_output = after.to_buffer.inverse();
        if (after.serial != before.serial + 1 || !to_output) {
            add(item.visible);
            return;
        }
        // Even a pixel just outside the crop can share its chroma with one inside.
        const Rect crop = after.crop;
        const std::int32_t rim = info_of(after.buffer->format()).is_yuv() ? 1 : 0;
        const Region changed =
            after.damage & Rect{crop.x - rim, crop.y - rim, crop.width + 2 * rim, crop.height + 2 * rim};
        for (std::size_t i = 0; i < changed.rect_count(); ++i) {
            add(item.visible & footprint(changed.rect(i), after, *to_output, item.shape.bounds()));
        }
    }

    /// The exact union of n rectangles can have n² parts, so many are first widened to a grid.
    Region unite(Size output) && {
        constexpr std::size_t most_exact = 64;
        constexpr std::int32_t cell = 32;
        if (rects_.size() > most_exact) {
            for (Rect& rect : rects_) {
                rect = rect_between(rect.x / cell * cell, rect.y / cell * cell,
                                    (rect.right() + cell - 1) / cell * cell,
                                    (rect.bottom() + cell - 1) / cell * cell);
            }
        }
        return Region(rects_) & rect_of(output);
    }

private:
    std::vector<Rect> rects_;
};

void spread_through_blurs(Region& damage, const Snapshot& snapshot) {
    for (const Item& item : snapshot.items) {
        if (const auto* backdrop = std::get_if<Backdrop>(&item.source)) {
            damage |=
                item.visible & backdrop->around((damage & backdrop->around(item.visible.bounds())).bounds());
        }
    }
}

}  // namespace

Region damage_between(const Snapshot& before, const Snapshot& after) {
    if (before.size != after.size) {
        return rect_of(after.size);
    }
    std::unordered_map<std::uint64_t, const Item*> unmatched;
    unmatched.reserve(before.items.size());
    for (const Item& item : before.items) {
        unmatched.emplace(item.key(), &item);
    }

    DamageList damage;
    const Item* highest = before.items.data();
    for (const Item& item : after.items) {
        const auto match = unmatched.extract(item.key());
        if (match.empty()) {
            damage.add(item.visible);
            continue;
        }
        const Item& old = *match.mapped();
        // Of two items that changed places, the one now on top stands for both: they differ only where they
        // meet.
        const bool raised = &old < highest;
        highest = std::max(highest, &old);
        if (raised || !drawn_alike(old, item)) {
            damage.add(old.visible);
            damage.add(item.visible);
        } else if (const auto* texture = std::get_if<Texture>(&item.source)) {
            damage.add_new_content(item, std::get<Texture>(old.source), *texture);
        }
    }
    for (const auto& gone : unmatched) {
        damage.add(gone.second->visible);
    }
    Region region = std::move(damage).unite(after.size);
    spread_through_blurs(region, after);
    return region;
}

}  // namespace surface::compositor
