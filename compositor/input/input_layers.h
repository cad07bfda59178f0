#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "compositor/base/log.h"
#include "compositor/base/signal.h"
#include "compositor/scene/hit.h"
#include "compositor/scene/resolved_state.h"

namespace surface::compositor {

/// Keeps the resolved state and the stacking order of the input layers: those that have an input region or
/// are focusable. An update resolves only the input layers that a change can have affected.
class InputLayers {
public:
    /// A user's further input layers get no input until there is room for them. One change of a container can
    /// affect all of a user's input layers, so this limit bounds the cost of an update.
    static constexpr std::size_t max_per_user = 2048;

    explicit InputLayers(const Scene& scene) : scene_(scene) {}

    /// Catches up with the scene. The const functions answer for the scene of the last update.
    void update();
    /// Updates, and then returns what compositor::layer_at() would return.
    std::optional<LayerId> layer_at(const Viewport& viewport, Point point);

    [[nodiscard]] bool is_focusable(LayerId layer) const;
    /// Whether the layer is focusable, and is not hidden, stale, unparented or at alpha 0.
    [[nodiscard]] bool claims_focus(LayerId layer) const;
    /// Adds the layer, and the input layers that inherit from it, along with the layers between them. Skips
    /// what is below a layer that `layers` already has.
    void add_dependents(LayerId layer, std::set<LayerId>& layers) const;

    /// An input layer has come or gone, or its place or its visibility may have changed. Callbacks must not
    /// change the scene.
    Signal<LayerId> changed;

private:
    /// All of a layer's own state that the entries of that layer and of its dependents are derived from.
    struct Source {
        std::optional<LayerId> parent;
        std::optional<LayerId> anchor;
        std::optional<std::string> display;
        Point position;
        Matrix matrix;
        std::optional<RectF> clip;
        double corner_radius = 0;
        double alpha = 1;
        std::int32_t z = 0;
        StackOrder order;
        bool is_concealed = false;
        bool is_critical = false;
        bool is_focusable = false;

        bool operator==(const Source&) const = default;
    };

    struct Entry {
        std::optional<Point> missed{};  ///< The last point at which the layer was found to take no input.
        LayerId layer{};
        std::uint32_t uid = 0;
        StackingPath key{};
        ResolvedState state{};
    };

    [[nodiscard]] std::vector<LayerId> all_known() const;
    [[nodiscard]] Source source_of(const Layer& layer) const;
    void note_change(LayerId id, std::set<LayerId>& outdated);
    void admit_waiting(std::set<LayerId>& outdated);
    void watch(std::optional<LayerId> id);
    void resolve_again(const std::vector<LayerId>& layers);
    void set_viewport(const Viewport& viewport);

    const Scene& scene_;
    std::uint64_t change_serial_ = 0;
    Viewport viewport_{.pixel_size = {1, 1}};  ///< That of the last hit test. The states are resolved for it.
    std::unordered_map<LayerId, Entry> entries_;
    std::map<StackingPath, Entry*, std::greater<>> stack_;  ///< Top to bottom.
    /// Has each layer that an entry depends on, or once did.
    std::unordered_map<LayerId, Source> sources_;
    std::map<std::uint32_t, std::size_t> counts_;         ///< The number of each user's entries.
    std::map<std::uint32_t, std::set<LayerId>> waiting_;  ///< Each user's input layers that have no entry.
    LogOnce log_once_;
};

}  // namespace surface::compositor
