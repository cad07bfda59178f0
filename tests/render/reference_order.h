#pragma once

#include <vector>

#include "compositor/scene/scene.h"

namespace surface::test {

/// One appearance of a layer.
struct Appearance {
    /// The layers whose geometry this layer inherits, from the root down, and then the layer itself. For a
    /// mirror's copy, the chain leads through the mirror.
    std::vector<const compositor::Layer*> chain;
    bool black = false;  ///< This is a mirror's copy of a secure layer.
};

/// All layers that are not hidden, bottom to top, by the documented rules of z, relative z and mirrors.
std::vector<Appearance> reference_order(const compositor::Scene& scene);

}  // namespace surface::test
