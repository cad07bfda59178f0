#pragma once

#include <string>
#include <vector>

#include "compositor/windows/windows.h"

namespace surface::compositor::wayland {

class LayerSurface;

/// Arranges each display's layer-shell surfaces, and gives windows the area outside the exclusive zones.
class LayerSurfaces {
public:
    LayerSurfaces(const Outputs& outputs, Windows& windows) : outputs_(outputs), windows_(windows) {}

    /// Disconnects the client instead if its user is at the limit.
    void add(LayerSurface& layer_surface);
    void remove(LayerSurface& layer_surface);
    void arrange();

private:
    const Outputs& outputs_;
    Windows& windows_;
    std::vector<LayerSurface*> layer_surfaces_;
};

}  // namespace surface::compositor::wayland
