#pragma once

#include <unordered_map>

#include "compositor/scene/flatten.h"

namespace surface::compositor {

/// Finds out, to the pixel, whether a layer is visible on one display. flatten() is less exact, because it
/// only lets axis-aligned rectangles occlude. The work is limited. Once the limit is reached, the query
/// returns what flatten() found.
class OcclusionQuery {
public:
    struct Verdict {
        Visibility visibility = Visibility::visible;
        /// If the layer is covered, the layers that cover it, topmost first. Otherwise the one layer that
        /// causes the invisibility, which may be the layer itself.
        std::vector<LayerId> culprits;
        Rect bounds;
    };

    /// The scene must not change while the query exists.
    OcclusionQuery(const Scene& scene, Viewport viewport);

    /// A layer also counts as visible if a mirrored copy is, and a container if any descendant is.
    [[nodiscard]] Verdict of(LayerId layer) const;

private:
    [[nodiscard]] std::vector<bool> elements_of(const Layer& layer) const;
    /// Whether any pixel of element `index` is visible. Adds the layers that occlude parts of it to
    /// `covering`.
    bool has_visible_pixel(std::size_t index, std::vector<LayerId>& covering) const;
    /// Adds to `covering` the layers that occlude an element that flatten() found to be fully occluded.
    void find_occluders(std::size_t index, std::vector<LayerId>& covering) const;
    [[nodiscard]] std::optional<LayerId> cropper_of(const Placement& placement) const;

    const Scene& scene_;
    Viewport viewport_;
    UnculledSnapshot unculled_;
    std::unordered_map<LayerId, std::size_t> places_;
    mutable std::int64_t work_left_ = 8'000'000;  ///< Counts pixels and elements. About 20 ms in total.
};

/// Returns the layer if it has rounded corners, or else its nearest ancestor that has.
std::optional<LayerId> rounded_ancestor(const Scene& scene, LayerId layer);

}  // namespace surface::compositor
