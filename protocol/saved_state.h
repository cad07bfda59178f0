#pragma once

// The state that no client can restore after a restart of the daemon, so that the daemon saves it itself.

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "shared/layer_change.h"

namespace surface::saved {

struct Power {
    bool displays_are_off = false;
    std::set<std::string> exceptions;  ///< The connectors that are in the other state.

    bool operator==(const Power&) const = default;
};

/// Names a layer across a restart. A native layer keeps its id. A Wayland app starts anew, so its layer is
/// found by user and name.
struct Layer {
    LayerId id{};
    std::uint32_t uid = 0;
    bool is_wayland = false;
    std::string name{};

    /// Whether this layer of the new daemon stands for that one of the last daemon.
    [[nodiscard]] bool succeeds(const Layer& former) const {
        return former.is_wayland ? is_wayland && uid == former.uid && name == former.name : id == former.id;
    }
};

/// What sessions with the `control` permission have set on another session's layer.
struct Edits {
    Layer layer;
    LayerChange change{};
    std::map<Relation, std::optional<Layer>> links{};
    std::uint32_t link_author = 0;  ///< The user who made the last of the links.
};

/// A layer's place in the stack: the z and the id of the layer directly under the display that it is stacked
/// with. A greater one lies above.
using Level = std::pair<std::int32_t, LayerId>;

/// The box around the visible pixels of a layer on one display, in that display's output coordinates.
struct Area {
    std::string display;
    Rect bounds;
    Level level{};
};
using Areas = std::vector<Area>;

/// The standing of a focusable layer. FocusPolicy has the rules.
struct FocusClaim {
    /// Another user has taken the focus from this layer by hiding it.
    struct Takeover {
        std::uint32_t uid = 0;
        Areas areas;  ///< Where the layer was seen until then.
    };

    std::uint64_t turn = 0;   ///< Greater for a layer that appeared or was pressed later.
    bool is_granted = false;  ///< Its user had the right to the focus at some time since that turn.
    Areas areas{};            ///< Where it was last seen. Empty if it never was.
    std::optional<Takeover> takeover{};
    // These are not saved.
    bool is_seen = false;         ///< In the last frame.
    bool was_privileged = false;  ///< By a rank or the `control` permission, when the focus was last chosen.
    std::uint32_t uid = 0;
};

struct Focus {
    std::optional<Layer> holder;
    std::vector<std::pair<Layer, FocusClaim>> claims;  ///< The strongest is the first.
};

struct State {
    Power power;
    std::vector<Edits> edits;
    /// Layers that are secure because of a parent that their own session cannot restore.
    std::set<LayerId> secure_layers;
    Focus focus;
};

using Words = std::vector<std::uint64_t>;

Words encode(const State& state);
Result<State> decode(Words words);

}  // namespace surface::saved
