#include "compositor/core/picture_update.h"

#include <algorithm>
#include <ranges>

#include "compositor/plan/candidate.h"
#include "compositor/scene/damage.h"
#include "compositor/scene/layer_areas.h"

namespace surface::compositor {
namespace {

bool is_blur(const RenderElement& element) {
    return std::holds_alternative<Backdrop>(element.source);
}

bool is_occluded(const RenderElement& element) {
    return element.visible.empty();
}

/// Rounding keeps the bounds the same while layers move a little, so that the display repaints only the
/// damage.
Rect rounded_outwards(Rect rect, Size limit) {
    constexpr std::int32_t step = 64;
    return intersect(
        rect_between(rect.x / step * step, rect.y / step * step, (rect.right() + step - 1) / step * step,
                     (rect.bottom() + step - 1) / step * step),
        rect_of(limit));
}

}  // namespace

PictureUpdate::PictureUpdate(FlatFrame frame) : frame_(std::move(frame)) {
    keep_only_what_blurs_sample();
}

/// Releases other clients' buffers at once, unless a blur in one of the runs needs them.
void PictureUpdate::keep_only_what_blurs_sample() {
    std::vector<RenderElement>& elements = frame_.snapshot.elements;
    std::vector<bool> is_in_run(elements.size());
    for (const LayerRun& run : frame_.runs) {
        for (std::size_t i = run.elements.begin; i < run.elements.end; ++i) {
            is_in_run[i] = true;
        }
    }
    Rect sampled;
    for (std::size_t i = elements.size(); i-- > 0;) {
        RenderElement& element = elements[i];
        const bool is_own = is_in_run[i];
        if (!is_own && intersect(element.shape.bounds(), sampled).empty()) {
            element = {};
            continue;
        }
        if (const auto* backdrop = std::get_if<Backdrop>(&element.source)) {
            sampled = enclose(sampled, backdrop->around(element.shape.bounds()));
            has_blur_ = true;
        } else if (const auto* texture = std::get_if<Texture>(&element.source);
                   texture != nullptr && !is_own) {
            beneath_blurs_.push_back(&element);
            locks_of_others_.push_back(texture->lock);
            kept_.push_back(texture->buffer);
        }
    }
}

void PictureUpdate::prepare(std::span<const PictureSource> previous, const BackgroundRenderer& background,
                            const Renderer& renderer) {
    background.copy_sources(beneath_blurs_, renderer);
    take_locks(background.texture_formats());
    group_runs();
    for (std::size_t i = 0; i < pictures_.size(); ++i) {
        Picture& picture = pictures_[i];
        const PictureSource& source = picture.source = source_of(picture);
        const PictureSource before = i < previous.size() ? previous[i] : PictureSource{};
        picture.damage = enclose(before.bounds, source.bounds);
        if (before.snapshot && before.first == source.first) {
            picture.damage &= damage_between(*before.snapshot, *source.snapshot);
        }
        const std::vector<DrawCost> costs =
            draw_costs(source.snapshot->elements, rect_of(frame_.snapshot.size));
        for (std::size_t k = source.first; k < costs.size(); ++k) {
            costs_[source.snapshot->elements[k].account] += costs[k];
            picture.cost += costs[k];
        }
    }
}

/// Afterwards this thread can copy and destroy elements without ever dropping a buffer's last reference.
void PictureUpdate::take_locks(const FormatSet& readable) {
    for (RenderElement& element : frame_.snapshot.elements) {
        if (auto* texture = std::get_if<Texture>(&element.source)) {
            kept_.push_back(texture->buffer);
            kept_.push_back(std::move(texture->lock));
            blacken_if_unreadable(element, readable);
        }
    }
}

void PictureUpdate::group_runs() {
    std::map<std::pair<LayerId, bool>, std::vector<const LayerRun*>> parents;
    for (const LayerRun& run : frame_.runs) {
        parents[{run.place.parent, run.place.is_relative}].push_back(&run);
    }
    for (const auto& [parent, runs] : parents) {
        const std::size_t surplus = runs.size() - std::min(runs.size(), max_pictures_in_a_parent);
        for (std::size_t i = 0; i < runs.size(); ++i) {
            if (i == 0 || i > surplus) {
                pictures_.push_back({runs[i]->account, runs[i]->place, {}});
            }
            pictures_.back().runs.push_back(runs[i]);
            pictures_.back().place.highest = runs[i]->place.highest;
        }
    }
    for (Picture& picture : pictures_ | std::views::drop(max_pictures)) {
        picture.runs.clear();
    }
}

Snapshot PictureUpdate::layers_of(const Picture& picture) {
    Snapshot& all = frame_.snapshot;
    Snapshot own{.size = all.size, .frame_rates = std::exchange(all.frame_rates, {})};
    for (const LayerRun* run : picture.runs) {
        const std::span elements = items_in(all.elements, run->elements);
        // A blur in a higher picture needs the elements again.
        if (has_blur_) {
            own.elements.insert(own.elements.end(), elements.begin(), elements.end());
        } else {
            own.elements.insert(own.elements.end(), std::move_iterator(elements.begin()),
                                std::move_iterator(elements.end()));
        }
        std::ranges::copy(items_in(all.placements, run->placements), std::back_inserter(own.placements));
    }
    find_visible(own.elements);
    std::erase_if(own.elements, is_occluded);
    return own;
}

PictureSource PictureUpdate::source_of(const Picture& picture) {
    const auto contents = std::make_shared<PictureContents>(PictureContents{layers_of(picture)});
    contents->by_layer = index_by_layer(contents->snapshot);
    const std::vector<RenderElement>& own = contents->snapshot.elements;
    PictureSource source{contents, {contents, &contents->snapshot}};
    for (const RenderElement& element : own) {
        source.bounds = enclose(source.bounds, element.visible.bounds());
    }
    if (std::ranges::any_of(own, is_blur)) {
        // Such a picture never counts as opaque, or the layers beneath the blur would count as unseen.
        Snapshot both{.size = contents->snapshot.size};
        std::ranges::copy(items_in(frame_.snapshot.elements, {0, picture.runs.front()->elements.begin}),
                          std::back_inserter(both.elements));
        std::ranges::copy(own, std::back_inserter(both.elements));
        find_visible(both.elements);
        std::erase_if(both.elements, is_occluded);
        source.first = both.elements.size() - own.size();
        source.snapshot = std::make_shared<const Snapshot>(std::move(both));
    } else {
        source.is_opaque = std::ranges::any_of(own, [&](const RenderElement& element) {
            return element.covers() && element.shape.is_rect() && element.unmasked() == source.bounds;
        });
    }
    if (!source.is_opaque) {
        source.bounds = rounded_outwards(source.bounds, contents->snapshot.size);
    }
    for (const RenderElement& element : source.snapshot->elements) {
        if (const auto* texture = std::get_if<Texture>(&element.source);
            texture != nullptr && texture->stale_at) {
            source.stale_at = std::min(source.stale_at.value_or(Instant::max()), *texture->stale_at);
        }
    }
    return source;
}

}  // namespace surface::compositor
