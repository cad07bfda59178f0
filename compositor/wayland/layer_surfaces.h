#pragma once

#include <string>
#include <vector>

#include "compositor/windows/windows.h"

namespace surface::compositor::wayland {

/// What a layer-shell surface asks for, with the protocol's values.
struct LayerSurfaceRule {
    /// One axis: left and right, or top and bottom.
    struct Axis {
        bool anchors_near = false;
        bool anchors_far = false;
        std::int32_t near_margin = 0;
        std::int32_t far_margin = 0;
        std::int32_t length = 0;  ///< 0 for all between the margins.

        bool operator==(const Axis&) const = default;
    };

    std::uint32_t layer = 0;
    Axis across{};
    Axis down{};
    std::int32_t zone = 0;
    std::uint32_t keyboard = 0;

    /// The size to ask of it, within `bounds`.
    [[nodiscard]] Size size_in(Rect bounds) const;
    /// Where it lies if it has that size.
    [[nodiscard]] Point corner_in(Rect bounds, Size size) const;
    /// What it leaves of `area` for others.
    [[nodiscard]] Rect leaves_of(Rect area) const;

    bool operator==(const LayerSurfaceRule&) const = default;
};

/// A layer-shell surface.
class LayerSurfaceLayout {
public:
    virtual ~LayerSurfaceLayout() = default;

    [[nodiscard]] virtual const std::string& display() const = 0;
    [[nodiscard]] virtual const LayerSurfaceRule& rule() const = 0;
    [[nodiscard]] virtual bool is_mapped() const = 0;
    virtual void lay_out(Rect bounds) = 0;
    /// Its display has gone. It removes itself.
    virtual void close() = 0;
};

/// Shares out each display's edges among its panels, and leaves the rest to the windows.
class LayerSurfaces {
public:
    LayerSurfaces(Compositor& compositor, Windows& windows) : compositor_(compositor), windows_(windows) {}

    void add(LayerSurfaceLayout& layer_surface) { layer_surfaces_.push_back(&layer_surface); }
    void remove(LayerSurfaceLayout& layer_surface);
    void arrange();

private:
    Compositor& compositor_;
    Windows& windows_;
    std::vector<LayerSurfaceLayout*> layer_surfaces_;
};

}  // namespace surface::compositor::wayland
