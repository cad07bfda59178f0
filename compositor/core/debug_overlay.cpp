#include "compositor/core/debug_overlay.h"

#include <algorithm>
#include <unordered_set>

#include "compositor/scene/damage.h"
#include "compositor/scene/element_builder.h"
#include "shared/damage_ring.h"

namespace surface::compositor {
namespace {

using wire::Aid;

constexpr Duration flash_time = std::chrono::milliseconds(150);
constexpr std::size_t max_flash_rects = 64;
constexpr std::size_t max_outlines = 256;
constexpr std::int32_t graph_frames = 120;

/// `number` identifies the element among those of the same aid, and must be stable from frame to frame.
void fill(Snapshot& snapshot, Aid aid, std::uint64_t number, Rect area, Color color) {
    area = intersect(area, rect_of(snapshot.size));
    if (!area.empty()) {
        snapshot.elements.push_back({.layer = display_root,
                                     .shape = Shape(area),
                                     .visible = area,
                                     .opaque = color.a == 255,
                                     .source = color,
                                     .variant = mix(static_cast<std::uint64_t>(aid), number)});
    }
}

/// Outlines the topmost of the first `count` elements. The colour depends on the layer.
void paint_outlines(Snapshot& snapshot, std::size_t count) {
    constexpr auto colors = std::to_array<Color>(
        {{255, 64, 64}, {64, 255, 64}, {64, 160, 255}, {255, 224, 0}, {0, 255, 255}, {255, 128, 255}});
    for (std::size_t i = count - std::min(count, max_outlines); i < count; ++i) {
        if (snapshot.elements[i].variant != 0) {
            continue;
        }
        const auto layer = static_cast<std::uint64_t>(snapshot.elements[i].layer);
        const Rect box = snapshot.elements[i].shape.bounds();
        const Region frame = Region(box) - Rect{box.x + 2, box.y + 2, box.width - 4, box.height - 4};
        for (std::size_t side = 0; side < frame.rect_count(); ++side) {
            fill(snapshot, Aid::bounds, 4 * layer + side, frame.rect(side), colors[layer % colors.size()]);
        }
    }
}

}  // namespace

std::optional<Instant> DebugOverlay::paint_over(Snapshot& snapshot, const Viewport& viewport,
                                                Instant present_time) {
    update_damage(snapshot, present_time);
    const std::size_t layers_elements = snapshot.elements.size();
    Region flashing;
    for (const Flash& flash : flashes_) {
        flashing |= flash.area;
    }
    flashing = with_max_rects(flashing, max_flash_rects);
    for (std::size_t i = 0; i < flashing.rect_count(); ++i) {
        fill(snapshot, Aid::damage, i, flashing.rect(i), {255, 0, 255, 96});
    }
    if (wants(Aid::bounds)) {
        paint_outlines(snapshot, layers_elements);
    }
    if (wants(Aid::graph)) {
        paint_graph(snapshot, viewport);
    }
    return flashes_.empty() ? std::nullopt : std::optional(flashes_.front().until);
}

void DebugOverlay::update_damage(const Snapshot& snapshot, Instant present_time) {
    if (!wants(Aid::damage)) {
        last_.reset();
        flashes_.clear();
        return;
    }
    std::erase_if(flashes_, [&](const Flash& flash) { return flash.until <= present_time; });
    if (Region damage = last_ ? damage_between(*last_, snapshot) : Region(); !damage.empty()) {
        flashes_.push_back({std::move(damage), present_time + flash_time});
    }
    last_ = without_locks(snapshot);
}

/// Draws a bar for each frame: the time from latch to submission. The line marks one refresh period.
void DebugOverlay::paint_graph(Snapshot& snapshot, const Viewport& viewport) const {
    constexpr std::int32_t bar_width = 2;
    constexpr std::int32_t refresh_height = 40;
    constexpr std::int32_t height = 2 * refresh_height;
    const Affine to_output = affine_of(viewport.rotation, viewport.pixel_size);
    std::uint64_t number = 0;
    const auto bar = [&](std::int32_t x, std::int32_t width, std::int32_t top, std::int32_t tall,
                         Color color) {
        const Shape upright(Rect{x, viewport.pixel_size.height - top, width, tall});
        fill(snapshot, Aid::graph, number++, upright.turned(to_output).bounds(), color);
    };
    bar(0, graph_frames * bar_width, height, height, {0, 0, 0, 192});
    bar(0, graph_frames * bar_width, refresh_height, 1, {255, 255, 255});
    for (std::int32_t x = 0; const Presentation& frame : frames_) {
        const auto tall = static_cast<std::int32_t>(std::clamp<std::int64_t>(
            (frame.compose_time - frame.latch_time) * refresh_height / frame.refresh_period, 1, height));
        bar(x, bar_width, tall, tall, frame.lateness == Lateness::none ? Color{0, 255, 0} : Color{255, 0, 0});
        x += bar_width;
    }
}

void DebugOverlay::note_frame(const Presentation& shown) {
    if (!wants(Aid::graph)) {
        frames_.clear();
        return;
    }
    frames_.push_back(shown);
    if (frames_.size() > graph_frames) {
        frames_.pop_front();
    }
}

std::shared_ptr<const Snapshot> DebugOverlay::tinted(std::shared_ptr<const Snapshot> snapshot,
                                                     const Snapshot& planned, const Plan& plan,
                                                     Composition renderer) const {
    if (!wants(Aid::tint)) {
        return snapshot;
    }
    std::unordered_set<std::uint64_t> composed;
    for (std::size_t i = 0; i < plan.reasons.size(); ++i) {
        if (plan.reasons[i] && planned.elements[i].layer != display_root) {
            composed.insert(planned.elements[i].key());
        }
    }
    Snapshot with_tints{.size = snapshot->size};
    for (const RenderElement& element : snapshot->elements) {
        with_tints.elements.push_back(element);
        if (composed.contains(element.key())) {
            with_tints.elements.push_back(
                {.layer = display_root,
                 .shape = element.shape,
                 .visible = element.visible,
                 .source = renderer == Composition::gles ? Color{0, 64, 255, 80} : Color{255, 0, 0, 80},
                 .masks = element.masks,
                 .variant = mix(static_cast<std::uint64_t>(Aid::tint), element.key())});
        }
    }
    return std::make_shared<const Snapshot>(std::move(with_tints));
}

}  // namespace surface::compositor
