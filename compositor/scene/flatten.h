#pragma once

#include <vector>

#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// The display as layers see it.
struct Viewport {
    Size size;
    /// Takes the display's coordinates to those of the output buffer.
    Transform rotation = Transform::normal;
    Point position;  ///< In the space that all displays share. Whole numbers.
    std::string name;

    [[nodiscard]] Rect area() const {
        return {static_cast<std::int32_t>(position.x), static_cast<std::int32_t>(position.y), size.width,
                size.height};
    }
    bool operator==(const Viewport&) const = default;
};

/// Resolves inheritance, stacking and occlusion.
Snapshot flatten(const Scene& scene, const Viewport& viewport);

/// As flatten(), but covered items stay, with nothing `visible`.
struct UnculledSnapshot {
    Snapshot snapshot;
    /// For each placement. Its items, and those of its mirror's copy, start where the last one's end.
    std::vector<std::size_t> items_ends{};
};
UnculledSnapshot flatten_unculled(const Scene& scene, const Viewport& viewport);

struct ResolvedState;

/// The state of those layers alone, as flatten() finds it.
std::vector<ResolvedState> resolve(const Scene& scene, const Viewport& viewport,
                                   std::span<const LayerId> layers);

/// What a capture takes.
struct CaptureArgs {
    /// A layer and its children, in its own space, even if it is hidden or has no parent. Default: the
    /// display.
    std::optional<LayerId> root;
    RectF crop;
    Size size;                          ///< The crop is stretched to this.
    std::span<const LayerId> excluded;  ///< With their children.
};

inline CaptureArgs whole_of(const Viewport& viewport) {
    return {.crop = rect_of(viewport.size), .size = viewport.size};
}

/// Upright, however the panel is mounted, and with secure layers black. It has no placements.
Snapshot flatten_capture(const Scene& scene, const Viewport& viewport, const CaptureArgs& subject);

/// Works out each item's `visible`, which is left empty for those that are covered.
void find_visible(std::span<RenderElement> items);

}  // namespace surface::compositor
