#pragma once

#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor::wayland {

/// Tracks which layers of Wayland clients are on one display, whether visible or covered. The placements
/// inside a cached picture are read once, not in each frame that has the picture.
class Presence {
public:
    /// Takes the display's next frame. Returns the layers that have entered (true) or left (false).
    std::vector<std::pair<LayerId, bool>> update(const Scene& scene, const Snapshot& snapshot);
    /// The session's layers that are on the display.
    [[nodiscard]] std::vector<LayerId> layers_of(std::uint64_t session) const;

private:
    using Key = std::pair<std::uint64_t, LayerId>;  ///< A layer, after its session.
    using Keys = std::vector<Key>;
    using Pictures = std::map<std::weak_ptr<const PictureContents>, Keys, std::owner_less<>>;

    static Keys layers_in(const Scene& scene, const Snapshot& snapshot);

    Keys direct_;  ///< The layers that are in no picture.
    Pictures pictures_;
    std::map<Key, int> counts_;  ///< How many of those lists have each layer.
};

}  // namespace surface::compositor::wayland
