#pragma once

// The state that the daemon saves for its own restart, because no client can restore it.

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "shared/layer_change.h"

namespace surface::saved {

struct Power {
    bool displays_are_off = false;
    /// The connectors whose power state is the opposite of `displays_are_off`.
    std::set<std::string> exceptions;

    bool operator==(const Power&) const = default;
};

/// Identifies a layer across a daemon restart. A native layer keeps its id. A Wayland app has to start again,
/// so its layer is matched by user and name.
struct Layer {
    LayerId id{};
    std::uint32_t uid = 0;
    bool is_wayland = false;
    std::string name{};

    /// Returns whether this layer replaces `former`, a layer of the previous daemon.
    [[nodiscard]] bool succeeds(const Layer& former) const {
        return former.is_wayland ? is_wayland && uid == former.uid && name == former.name : id == former.id;
    }
};

/// The changes that sessions with the `control` permission have made to another session's layer.
struct Edits {
    Layer layer;
    LayerChange change{};
    std::map<Relation, std::optional<Layer>> links{};
    std::uint32_t link_author = 0;  ///< The uid of the user who last changed `links`.
};

/// A layer's position in the stacking order: the z and the id of the top-level layer that it is stacked with.
/// A greater Level is in front.
using Level = std::pair<std::int32_t, LayerId>;

/// The bounding box of a layer's visible pixels on one display, in that display's output coordinates.
struct Area {
    std::string display;
    Rect bounds;
    Level level{};
};
using Areas = std::vector<Area>;

/// A focusable layer's claim to the keyboard focus. FocusPolicy describes the rules.
struct FocusClaim {
    /// Another user has taken the focus from this layer by covering it.
    struct Takeover {
        std::uint32_t uid = 0;
        Areas areas;  ///< Where the layer was visible before it was covered.
    };

    std::uint64_t turn = 0;  ///< A layer that appeared or was pressed later has a greater turn.
    /// Whether the layer's user has had the right to the focus at any time since that turn.
    bool is_granted = false;
    /// Where the layer was last visible. The list is empty if the layer has never been visible.
    Areas areas{};
    std::optional<Takeover> takeover{};
    // The remaining members are not saved.
    bool is_seen = false;  ///< Whether the layer was visible in the last frame.
    /// Whether the layer had a rank or the `control` permission when the focus was last chosen.
    bool was_privileged = false;
    std::uint32_t uid = 0;
};

struct Focus {
    std::optional<Layer> holder;
    std::vector<std::pair<Layer, FocusClaim>> claims;  ///< The claims are sorted with the strongest first.
};

/// A supervised window that was on the screen: its user, and the patterns of its rule.
struct Window {
    std::uint32_t uid = 0;
    std::string app_id;
    std::string title;

    bool operator==(const Window&) const = default;
};

struct State {
    Power power;
    std::vector<Edits> edits;
    /// Layers that are secure because of a parent that their own session cannot restore.
    std::set<LayerId> secure_layers;
    Focus focus;
    std::vector<Window> windows{};
};

using Words = std::vector<std::uint64_t>;

Words encode(const State& state);
Result<State> decode(Words words);

}  // namespace surface::saved
