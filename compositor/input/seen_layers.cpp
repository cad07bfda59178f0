#include "compositor/input/seen_layers.h"

#include <algorithm>
#include <iterator>

namespace surface::compositor {
namespace {

/// Leaves out an addition that would make the region complex, which keeps the cost linear.
void add_if_simple(Region& region, const Region& addition) {
    constexpr std::size_t max_rects = 64;
    if (Region more = region | addition; more.rect_count() <= max_rects) {
        region = std::move(more);
    }
}

}  // namespace

bool changes_pixels(const RenderElement& element) {
    constexpr float min_alpha = 0.5F / 255;
    const auto* color = std::get_if<Color>(&element.source);
    const float own_alpha = color != nullptr ? static_cast<float>(color->a) / 255 : 1;
    return element.alpha * own_alpha >= min_alpha;
}

saved::Level level_of(const Scene& scene, LayerId id) {
    const auto [z, top] = stacking_key(scene, id).front();
    return z > INT32_MAX ? saved::Level{INT32_MAX, LayerId{UINT64_MAX}}
                         : saved::Level{static_cast<std::int32_t>(z), top.base};
}

template <class Visit>
void SeenLayers::for_focusable_above(const RenderElement& element, Visit visit) const {
    if (changes_pixels(element)) {
        find_upwards(scene_, element.layer, [&](LayerId layer) {
            if (input_layers_.is_focusable(layer)) {
                visit(layer);
            }
            return false;
        });
    }
}

std::vector<SeenLayers::Part> SeenLayers::focusable_parts(const Snapshot& snapshot) {
    std::vector<Part> parts;
    for (const RenderElement& element : snapshot.elements) {
        if (element.contents) {
            std::ranges::copy(parts_in_picture(element), std::back_inserter(parts));
        } else {
            for_focusable_above(element,
                                [&](LayerId layer) { parts.push_back({layer, element.visible.bounds()}); });
        }
    }
    return parts;
}

SeenLayers::Picture& SeenLayers::picture_of(const std::shared_ptr<const PictureContents>& contents) {
    const auto [entry, is_new] = pictures_.try_emplace(contents);
    if (is_new) {
        std::erase_if(pictures_, [](const auto& other) { return other.first.expired(); });
        std::map<LayerId, std::vector<Rect>> rects;
        for (const RenderElement& inner : contents->snapshot.elements) {
            for_focusable_above(inner, [&](LayerId layer) {
                std::ranges::copy(inner.visible.rects(), std::back_inserter(rects[layer]));
            });
        }
        for (const auto& [layer, own] : rects) {
            entry->second.focusable.emplace(layer, Region(own));
        }
    }
    return entry->second;
}

const std::vector<SeenLayers::Part>& SeenLayers::parts_in_picture(const RenderElement& element) {
    Picture& picture = picture_of(element.contents);
    if (picture.visible != element.visible) {
        picture.visible = element.visible;
        picture.parts.clear();
        for (const auto& [layer, region] : picture.focusable) {
            if (const Region seen = element.visible & region; !seen.empty()) {
                picture.parts.push_back({layer, seen.bounds()});
            }
        }
    }
    return picture.parts;
}

bool SeenLayers::covers(const Snapshot& snapshot, std::uint32_t uid, const saved::Area& area) {
    Cover cover{uid, intersect(area.bounds, rect_of(snapshot.size)), area.level};
    for (const RenderElement& element : snapshot.elements) {
        if (element.contents) {
            const Cover& inner = cover_in_picture(element, cover);
            add_if_simple(cover.certain, inner.certain);
            add_if_simple(cover.if_visible, inner.if_visible & element.visible);
        } else {
            add_to_cover(element, cover);
        }
    }
    return (Region(cover.bounds) - cover.certain - cover.if_visible).empty();
}

const SeenLayers::Cover& SeenLayers::cover_in_picture(const RenderElement& element, const Cover& wanted) {
    std::vector<Cover>& covers = picture_of(element.contents).covers;
    const auto known = std::ranges::find_if(covers, [&wanted](const Cover& cover) {
        return cover.uid == wanted.uid && cover.bounds == wanted.bounds && cover.level == wanted.level;
    });
    if (known != covers.end()) {
        return *known;
    }
    // A picture can stay for days, while the areas change.
    constexpr std::size_t max_covers = 64;
    if (covers.size() == max_covers) {
        covers.clear();
    }
    Cover& cover = covers.emplace_back(Cover{wanted.uid, wanted.bounds, wanted.level});
    for (const RenderElement& inner : element.contents->snapshot.elements) {
        add_to_cover(inner, cover);
    }
    return cover;
}

void SeenLayers::add_to_cover(const RenderElement& element, Cover& cover) const {
    if (!element.covers() || !element.shape.is_rect() ||
        intersect(element.shape.bounds(), cover.bounds).empty()) {
        return;
    }
    const Layer* layer = scene_.find(element.layer);
    if (layer == nullptr || layer->owner.uid != cover.uid) {
        return;
    }
    // Within one level, or in a mirror, the level does not tell which lies above.
    if (const saved::Level level = level_of(scene_, layer->id); level > cover.level && element.variant == 0) {
        add_if_simple(cover.certain, element.unmasked() & cover.bounds);
    } else if (level >= cover.level) {
        add_if_simple(cover.if_visible, element.unmasked() & element.visible & cover.bounds);
    }
}

}  // namespace surface::compositor
