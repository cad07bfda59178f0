#pragma once

#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>

#include "compositor/clients/privilege.h"
#include "compositor/core/events.h"
#include "compositor/windows/rules.h"

namespace surface::compositor {

/// Finds the layers that window rules name as their `parent`, without a scan of the scene.
class ParentLayers {
public:
    struct Parent {
        std::optional<LayerId> layer;
        std::optional<Size> size;

        bool operator==(const Parent&) const = default;
    };

    ParentLayers(const Scene& scene, CompositorEvents& events, const Policy& policy);

    void set_rules(std::span<const WindowRule> rules);
    /// Returns the window's parent, and remembers that the window depends on it. A rule must have that name.
    Parent find_for(LayerId window, std::uint32_t uid, const std::string& name);
    /// Adds the windows for which find_for() would now give another result.
    void add_outdated(std::set<LayerId>& windows);

private:
    struct Query {
        Parent result;
        std::set<LayerId> windows;
        bool is_mixed = false;
    };

    void on_layer(const Layer& layer, LayerEvent event);
    [[nodiscard]] Parent find(const std::string& name, std::uint32_t uid) const;

    const Scene& scene_;
    const Policy& policy_;
    std::map<std::string, std::map<std::uint32_t, std::set<LayerId>>> layers_;  ///< By name and user.
    std::map<std::pair<std::string, std::uint32_t>, Query> queries_;
    SignalConnection layer_changed_;
};

}  // namespace surface::compositor
