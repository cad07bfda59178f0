#pragma once

#include <unordered_map>

#include "compositor/scene/flatten.h"
#include "protocol/recording.h"
#include "shared/format_set.h"

namespace surface::compositor {

/// Finds the changes in the scene since the last recorded frame. It runs only when a display latches a frame,
/// so a buffer that arrives just before its layer becomes `secure` is never recorded.
class SceneDiff {
public:
    struct Picture {
        LayerId layer{};
        bool is_fallback = false;
        Content content;
    };
    struct Changes {
        recording::SceneFrame frame;
        std::vector<Picture> pictures{};  ///< Contents that may be recorded, and may have changed.
        std::uint64_t left_out = 0;       ///< The number of contents skipped for lack of memory.
    };

    /// `readable` lists the formats that the renderer imports. With `takes_unseen`, layers outside the frame
    /// are recorded too, unless they are hidden, transparent or unparented: those may hold secure content.
    SceneDiff(FormatSet readable, bool takes_unseen)
        : readable_(std::move(readable)), takes_unseen_(takes_unseen) {}

    Changes update(const Scene& scene, const Viewport& viewport, Instant present_time);

private:
    struct Known {
        recording::Layer layer;
        bool is_secure = false;
        std::uint64_t stored_serial = 0;
        std::array<std::size_t, 2> bytes{};  ///< The sizes of the recorded frame and fallback.
    };

    void take_picture(const Layer& layer, Changes& changes);
    [[nodiscard]] recording::Layer describe(const Scene& scene, const Layer& layer, bool is_secure) const;

    FormatSet readable_;
    bool takes_unseen_;
    std::uint64_t change_serial_ = 0;  ///< Scene::change_serial() at the last update.
    std::unordered_map<LayerId, Known> known_;
    /// The copies need a budget, because a client can show one buffer in any number of layers.
    std::size_t bytes_left_ = 256 << 20;
};

}  // namespace surface::compositor
