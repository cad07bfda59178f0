#pragma once

#include <vector>

#include "compositor/input/idle.h"
#include "compositor/windows/rules.h"

namespace surface::compositor {

/// Applies each [[layer]] of the configuration to the layers that it matches.
class LayerRules {
public:
    LayerRules(const Scene& scene, CompositorEvents& events, Idle& idle, std::vector<LayerRule> rules);

    void reconfigure(std::vector<LayerRule> rules);

private:
    void apply_to(const Layer& layer);

    const Scene& scene_;
    Idle& idle_;
    std::vector<LayerRule> rules_;
    SignalConnection layer_changed_;
};

}  // namespace surface::compositor
