#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "compositor/input/input_layers.h"
#include "compositor/scene/ancestors.h"
#include "protocol/saved_state.h"

namespace surface::compositor {

/// Whether the element can change an 8-bit pixel.
bool changes_pixels(const RenderElement& element);

/// All critical layers share the highest level.
saved::Level level_of(const Scene& scene, LayerId id);

/// Tells FocusPolicy what a frame shows. The elements inside a cached picture are read once for each
/// question, not in each frame that shows the picture.
class SeenLayers {
public:
    struct Part {
        LayerId layer{};
        Rect bounds;
    };

    SeenLayers(const Scene& scene, const InputLayers& input_layers)
        : scene_(scene), input_layers_(input_layers) {}

    /// Reads the picture now, so that the frame which shows it does not have to.
    void prepare(const std::shared_ptr<const PictureContents>& contents) { picture_of(contents); }
    /// The visible parts of focusable layers, including those of their descendants. A layer can have several.
    std::vector<Part> focusable_parts(const Snapshot& snapshot);
    /// Whether opaque layers of that user fill the area, and lie above its level.
    bool covers(const Snapshot& snapshot, std::uint32_t uid, const saved::Area& area);

private:
    /// What one user's opaque elements hide of an area.
    struct Cover {
        std::uint32_t uid = 0;
        Rect bounds;
        saved::Level level;
        Region certain{};     ///< From elements of a higher level.
        Region if_visible{};  ///< From elements that are known to be higher only where they are visible.
    };

    struct Picture {
        std::map<LayerId, Region> focusable;  ///< Where each focusable layer is visible within the picture.
        Region visible;                       ///< The part of the picture for which `parts` was computed.
        std::vector<Part> parts;
        std::vector<Cover> covers;
    };

    template <class Visit>
    void for_focusable_above(const RenderElement& element, Visit visit) const;
    Picture& picture_of(const std::shared_ptr<const PictureContents>& contents);
    const std::vector<Part>& parts_in_picture(const RenderElement& element);
    const Cover& cover_in_picture(const RenderElement& element, const Cover& wanted);
    void add_to_cover(const RenderElement& element, Cover& cover) const;

    const Scene& scene_;
    const InputLayers& input_layers_;
    std::map<std::weak_ptr<const PictureContents>, Picture, std::owner_less<>> pictures_;
};

}  // namespace surface::compositor
