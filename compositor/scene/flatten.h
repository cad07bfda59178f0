#pragma once

#include <vector>

#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"
#include "compositor/scene/viewport.h"

namespace surface::compositor {

/// Turns the layer tree into a list of render elements, resolving inheritance, stacking and occlusion.
Snapshot flatten(const Scene& scene, const Viewport& viewport);

/// Like the result of flatten(), but occluded elements are kept, with an empty `visible` region.
struct UnculledSnapshot {
    Snapshot snapshot;
    /// For each placement, the index after its last element, including the elements that it mirrors. Its
    /// first element is where the previous placement ends.
    std::vector<std::size_t> elements_ends{};
};
UnculledSnapshot flatten_unculled(const Scene& scene, const Viewport& viewport);

struct ResolvedState;

/// Computes the state that flatten() would compute, but only for the given layers.
std::vector<ResolvedState> resolve(const Scene& scene, const Viewport& viewport,
                                   std::span<const LayerId> layers);

/// Selects what a capture shows.
struct CaptureArgs {
    /// If set, captures this layer and its descendants in the layer's own coordinates, even if the layer is
    /// hidden or has no parent. Otherwise captures the display.
    std::optional<LayerId> root;
    RectF crop;
    Size size;                           ///< The crop is stretched to this.
    std::span<const LayerId> excluded;   ///< These layers and their descendants are left out.
    Transform turn = Transform::normal;  ///< Applied last, as a display's rotation is.
};

inline CaptureArgs whole_of(const Viewport& viewport) {
    return {.crop = viewport.pixel_area(), .size = viewport.pixel_size};
}

struct HeldBack;

/// Flattens the scene for a capture. The result ignores the display's rotation, shows secure layers as black,
/// and has no placements. Pass `held_back` only if its cached runs have nothing that the capture must hide.
Snapshot flatten_capture(const Scene& scene, const Viewport& viewport, const CaptureArgs& capture,
                         const HeldBack* held_back = nullptr);

/// Computes each element's `visible` region, which is empty if the element is fully occluded.
void find_visible(std::span<RenderElement> elements);

}  // namespace surface::compositor
