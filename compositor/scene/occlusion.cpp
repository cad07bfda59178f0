#include "compositor/scene/occlusion.h"

#include <algorithm>
#include <unordered_set>

#include "compositor/scene/resolved_state.h"

namespace surface::compositor {
namespace {

/// A smaller contribution to a pixel rounds to zero in 8 bits.
constexpr float min_contribution = 0.5F / 255;

/// Fills `row` with the combined coverage of the element's masks, for each pixel of `span`.
void find_coverage(const RenderElement& element, Span span, std::int32_t y, std::vector<float>& row) {
    row.assign(span.end - span.begin, 1);
    for (const Mask& mask : element.masks) {
        mask.apply(row, span.begin, y);
    }
}

Span overlap(Span a, Span b) {
    return {std::max(a.begin, b.begin), std::min(a.end, b.end)};
}

void add_once(std::vector<LayerId>& layers, LayerId layer) {
    if (std::ranges::count(layers, layer) == 0) {
        layers.push_back(layer);
    }
}

/// Returns the layer followed by its ancestors, without display_root.
std::vector<LayerId> path_to_root(const Scene& scene, LayerId layer) {
    std::vector<LayerId> path;
    for (std::optional<LayerId> at = layer; at && *at != display_root; at = scene.at(*at).parent) {
        path.push_back(*at);
    }
    return path;
}

}  // namespace

OcclusionQuery::OcclusionQuery(const Scene& scene, Viewport viewport)
    : scene_(scene), viewport_(std::move(viewport)), unculled_(flatten_unculled(scene, viewport_)) {
    for (std::size_t i = 0; i < unculled_.snapshot.placements.size(); ++i) {
        places_[unculled_.snapshot.placements[i].layer] = i;
    }
}

OcclusionQuery::Verdict OcclusionQuery::of(LayerId layer) const {
    const Placement& placement = unculled_.snapshot.placements[places_.at(layer)];
    const std::vector<bool> is_own = elements_of(scene_.at(layer));
    std::vector<LayerId> covering;
    for (std::size_t i = is_own.size(); i-- > 0;) {
        if (!is_own[i]) {
            continue;
        }
        if (unculled_.snapshot.elements[i].visible.empty()) {
            find_occluders(i, covering);
        } else if (has_visible_pixel(i, covering)) {
            return {.bounds = placement.bounds};
        }
    }
    if (!covering.empty()) {
        return {Visibility::covered, std::move(covering), placement.bounds};
    }
    const Visibility found = placement.visibility;
    if (found == Visibility::cropped_away) {
        const auto cropper = cropper_of(placement);
        return {cropper ? found : Visibility::collapsed, {cropper.value_or(layer)}, placement.bounds};
    }
    if (found != Visibility::visible && found != Visibility::covered) {
        return {found, {placement.culprit}, placement.bounds};
    }
    // The layer has elements, but they are too faint or too small to change a pixel.
    if (resolve(scene_, viewport_, {&layer, 1}).front().alpha < min_contribution) {
        const auto faintest = std::ranges::min(path_to_root(scene_, layer), {},
                                               [this](LayerId id) { return scene_.at(id).properties.alpha; });
        return {Visibility::transparent, {faintest}, placement.bounds};
    }
    const auto rounder = rounded_ancestor(scene_, layer);
    return {rounder ? Visibility::cropped_away : Visibility::collapsed,
            {rounder.value_or(layer)},
            placement.bounds};
}

std::vector<bool> OcclusionQuery::elements_of(const Layer& layer) const {
    std::unordered_set<LayerId> family;
    for (std::vector<const Layer*> next{&layer}; !next.empty();) {
        const Layer& member = *next.back();
        next.pop_back();
        family.insert(member.id);
        if (layer.kind == LayerKind::container) {
            std::ranges::transform(member.children, std::back_inserter(next),
                                   [this](LayerId child) { return &scene_.at(child); });
        }
    }
    const Snapshot& snapshot = unculled_.snapshot;
    std::vector<bool> is_own(snapshot.elements.size());
    for (std::size_t place = 0, i = 0; i < is_own.size(); ++i) {
        while (i >= unculled_.elements_ends[place]) {
            ++place;
        }
        is_own[i] =
            family.contains(snapshot.elements[i].layer) || family.contains(snapshot.placements[place].layer);
    }
    return is_own;
}

void OcclusionQuery::find_occluders(std::size_t index, std::vector<LayerId>& covering) const {
    constexpr std::size_t max_covering = 16;
    const std::vector<RenderElement>& elements = unculled_.snapshot.elements;
    Region left = elements[index].shape.bounds();
    for (std::size_t i = elements.size(); --i > index && !left.empty() && covering.size() < max_covering &&
                                          (--work_left_ > 0 || covering.empty());) {
        const RenderElement& other = elements[i];
        if (!other.covers() || !other.shape.is_rect() || std::holds_alternative<Backdrop>(other.source) ||
            intersect(other.shape.bounds(), left.bounds()).empty()) {
            continue;
        }
        work_left_ -= 64;
        if (Region remaining = left - other.unmasked(); remaining != left) {
            left = std::move(remaining);
            add_once(covering, other.layer);
        }
    }
}

bool OcclusionQuery::has_visible_pixel(std::size_t index, std::vector<LayerId>& covering) const {
    const std::vector<RenderElement>& elements = unculled_.snapshot.elements;
    const RenderElement& element = elements[index];
    const Rect box = element.visible.bounds();
    work_left_ -= std::ssize(elements);
    if (work_left_ < 0) {
        return true;
    }
    // Topmost first. A blur samples the element even where something above the blur occludes it.
    std::vector<std::pair<const RenderElement*, Rect>> above;
    for (std::size_t i = elements.size(); --i > index;) {
        const auto* backdrop = std::get_if<Backdrop>(&elements[i].source);
        const Rect reach = intersect(box, backdrop != nullptr ? backdrop->around(elements[i].visible.bounds())
                                                              : elements[i].shape.bounds());
        if (!reach.empty() && (backdrop != nullptr || elements[i].covers())) {
            above.emplace_back(&elements[i], reach);
        }
    }
    std::vector<float> own;
    std::vector<float> left;
    std::vector<float> cover;
    for (std::int32_t y = box.y; y < box.bottom(); ++y) {
        const Span span = overlap(element.shape.row(y), {box.x, box.right()});
        if (span.empty()) {
            continue;
        }
        find_coverage(element, span, y, own);
        left = own;
        work_left_ -= std::ssize(own) + std::ssize(above);
        for (const auto& [other, reach] : above) {
            const bool is_blur = std::holds_alternative<Backdrop>(other->source);
            const Span shared =
                y < reach.y || y >= reach.bottom()
                    ? Span{}
                    : overlap(span, is_blur ? Span{reach.x, reach.right()} : other->shape.row(y));
            if (shared.empty()) {
                continue;
            }
            work_left_ -= shared.end - shared.begin;
            if (work_left_ < 0) {
                return true;
            }
            find_coverage(*other, shared, y, cover);
            bool takes_some = false;
            for (std::size_t i = 0, x = shared.begin - span.begin; i < cover.size(); ++i, ++x) {
                takes_some |= !is_blur && left[x] * cover[i] >= min_contribution;
                left[x] = is_blur ? own[x] : left[x] * (1 - cover[i]);
            }
            if (takes_some) {
                add_once(covering, other->layer);
            }
        }
        if (work_left_ < 0 || std::ranges::max(left) * element.alpha >= min_contribution) {
            return true;
        }
    }
    return false;
}

/// Returns the outermost layer whose crop removes the whole placement, or nothing if the placement is empty
/// even without crops.
std::optional<LayerId> OcclusionQuery::cropper_of(const Placement& placement) const {
    const std::vector<LayerId> path = path_to_root(scene_, placement.layer);
    const std::vector<ResolvedState> states = resolve(scene_, viewport_, path);
    const auto leaves_nothing = [&](const Shape& clip) {
        return (placement.extent ? clip.clipped(rect_of(*placement.extent), states.front().to_display) : clip)
            .bounds()
            .empty();
    };
    for (std::size_t i = path.size(); i-- > 0 && !leaves_nothing(Shape::everything());) {
        if (leaves_nothing(states[i].clip)) {
            return path[i];
        }
    }
    return std::nullopt;
}

std::optional<LayerId> rounded_ancestor(const Scene& scene, LayerId layer) {
    for (const LayerId id : path_to_root(scene, layer)) {
        if (scene.at(id).properties.corner_radius > 0) {
            return id;
        }
    }
    return std::nullopt;
}

}  // namespace surface::compositor
