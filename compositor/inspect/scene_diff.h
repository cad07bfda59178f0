#pragma once

#include <unordered_map>

#include "compositor/scene/flatten.h"
#include "protocol/recording.h"
#include "shared/format_set.h"

namespace surface::compositor {

/// Finds what a recording lacks of the scene. It looks only when a display takes a frame, so whether a layer
/// is secure is decided when it would be seen: a buffer that comes just ahead of `secure` is never stored.
class SceneDiff {
public:
    struct Picture {
        LayerId layer{};
        bool is_fallback = false;
        Content content;
    };
    struct Changes {
        recording::SceneFrame frame;
        std::vector<Picture> pictures{};  ///< Whose pixels may be stored, and may have changed.
        std::uint64_t left_out = 0;       ///< More of those, beyond the memory that a recording may take.
    };

    /// `readable` is what the renderer imports. With `takes_unseen`, pixels are stored even if the frame does
    /// not show them, unless the layer is hidden, transparent or without a parent: it may be about to be
    /// secure, or have been.
    SceneDiff(FormatSet readable, bool takes_unseen)
        : readable_(std::move(readable)), takes_unseen_(takes_unseen) {}

    Changes update(const Scene& scene, const Viewport& viewport, Instant present_time);

private:
    struct Known {
        recording::Layer layer;
        std::uint64_t stored_serial = 0;
        std::array<std::size_t, 2> bytes{};  ///< Of the copies of its frame and its fallback.
    };

    void take_picture(const Layer& layer, Changes& changes);
    [[nodiscard]] recording::Layer describe(const Layer& layer, bool is_secure) const;

    FormatSet readable_;
    bool takes_unseen_;
    std::unordered_map<LayerId, Known> known_;
    /// Clients can show one buffer in any number of layers, and each would get a copy.
    std::size_t bytes_left_ = 256 << 20;
};

}  // namespace surface::compositor
