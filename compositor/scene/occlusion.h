#pragma once

#include <unordered_map>

#include "compositor/scene/flatten.h"

namespace surface::compositor {

/// Whether a layer reaches one display's picture, to the pixel. flatten() errs towards drawing, as it lets
/// only upright rectangles cover. The work is bounded; where a scene would take more, flatten()'s word
/// stands.
class OcclusionQuery {
public:
    struct Verdict {
        Visibility visibility = Visibility::visible;
        /// Those to blame: the ones that cover it, from the top; else one, which may be the layer itself.
        std::vector<LayerId> culprits;
        Rect bounds;
    };

    /// The scene must not change while this lives.
    OcclusionQuery(const Scene& scene, Viewport viewport);

    /// Copies in mirrors count, and for a container so do its descendants.
    [[nodiscard]] Verdict of(LayerId layer) const;

private:
    [[nodiscard]] std::vector<bool> items_of(const Layer& layer) const;
    /// Adds the layers that cover some of it.
    bool shows(std::size_t index, std::vector<LayerId>& covering) const;
    /// Likewise, for an item that flatten() has found covered.
    void find_covers(std::size_t index, std::vector<LayerId>& covering) const;
    [[nodiscard]] std::optional<LayerId> cropper_of(const Placement& placement) const;

    const Scene& scene_;
    Viewport viewport_;
    UnculledSnapshot flatten_unculled_;
    std::unordered_map<LayerId, std::size_t> places_;
    mutable std::int64_t work_left_ = 8'000'000;  ///< In pixels and items; some 20 ms.
};

/// The layer or its nearest ancestor with rounded corners.
std::optional<LayerId> rounder_of(const Scene& scene, LayerId layer);

}  // namespace surface::compositor
