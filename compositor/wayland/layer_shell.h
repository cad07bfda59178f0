#pragma once

#include <array>
#include <string>
#include <vector>

#include "compositor/input/text_input.h"
#include "compositor/windows/windows.h"

namespace surface::compositor::wayland {

class LayerSurface;

/// The z of layer-shell's background, bottom, top and overlay layers.
inline constexpr std::array<std::int32_t, 4> z_of_shell_layer{-2'000'000, -1'000'000, 1'000'000, 2'000'000};

/// Arranges each display's layer-shell surfaces, and gives windows the area outside the exclusive zones.
class LayerSurfaces {
public:
    LayerSurfaces(const Outputs& outputs, Windows& windows, TextInput& text_input)
        : outputs_(outputs), windows_(windows), text_input_(text_input) {}

    /// Disconnects the client instead if its user is at the limit.
    void add(LayerSurface& layer_surface);
    void remove(LayerSurface& layer_surface);
    void arrange();

private:
    void arrange_on(const Viewport& viewport, std::span<LayerSurface* const> order);

    const Outputs& outputs_;
    Windows& windows_;
    TextInput& text_input_;
    std::vector<LayerSurface*> layer_surfaces_;
};

}  // namespace surface::compositor::wayland
