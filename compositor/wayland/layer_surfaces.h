#pragma once

#include <string>
#include <vector>

#include "compositor/windows/windows.h"

namespace surface::compositor::wayland {

/// The state that a layer-shell surface has requested, with the protocol's values.
struct LayerSurfaceRule {
    /// One axis: left and right, or top and bottom.
    struct Axis {
        bool anchors_near = false;
        bool anchors_far = false;
        std::int32_t near_margin = 0;
        std::int32_t far_margin = 0;
        std::int32_t length = 0;  ///< 0 fills the space between the margins.

        bool operator==(const Axis&) const = default;
    };

    std::uint32_t layer = 0;
    Axis across{};
    Axis down{};
    std::int32_t zone = 0;
    std::uint32_t keyboard = 0;

    /// The size for the configure event, when the surface is laid out in `bounds`.
    [[nodiscard]] Size size_in(Rect bounds) const;
    /// The top-left corner of a surface of that size in `bounds`.
    [[nodiscard]] Point corner_in(Rect bounds, Size size) const;
    /// Returns `area` without the surface's exclusive zone.
    [[nodiscard]] Rect leaves_of(Rect area) const;

    bool operator==(const LayerSurfaceRule&) const = default;
};

/// What LayerSurfaces needs from a layer-shell surface in order to arrange it.
class LayerSurfaceLayout {
public:
    virtual ~LayerSurfaceLayout() = default;

    [[nodiscard]] virtual const std::string& display() const = 0;
    [[nodiscard]] virtual const LayerSurfaceRule& rule() const = 0;
    [[nodiscard]] virtual bool is_mapped() const = 0;
    virtual void lay_out(Rect bounds) = 0;
    /// Called when the display is disconnected. The surface must remove itself from LayerSurfaces.
    virtual void close() = 0;
};

/// Arranges each display's layer-shell surfaces, and gives windows the area outside the exclusive zones.
class LayerSurfaces {
public:
    LayerSurfaces(const Outputs& outputs, Windows& windows) : outputs_(outputs), windows_(windows) {}

    void add(LayerSurfaceLayout& layer_surface) { layer_surfaces_.push_back(&layer_surface); }
    void remove(LayerSurfaceLayout& layer_surface);
    void arrange();

private:
    const Outputs& outputs_;
    Windows& windows_;
    std::vector<LayerSurfaceLayout*> layer_surfaces_;
};

}  // namespace surface::compositor::wayland
