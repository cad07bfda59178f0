#pragma once

#include <map>

#include "compositor/core/outputs.h"
#include "compositor/windows/parent_layers.h"

namespace surface::compositor {

/// The parts of a display that layer surfaces leave to the windows.
struct DisplayAreas {
    Rect usable;           ///< Outside all exclusive zones.
    Rect beside_keyboard;  ///< Outside the exclusive zones of on-screen keyboards.

    bool operator==(const DisplayAreas&) const = default;
};

/// All that the rules decide about a window's container.
struct Place {
    std::optional<LayerId> parent;
    LayerProperties properties;
    std::string display{};  ///< The display that the size is for, even if `properties` names none.

    bool operator==(const Place&) const = default;
};

/// What a place depends on, besides the rule.
struct PlaceRequest {
    LayerId layer{};
    std::uint32_t uid = 0;
    bool is_fullscreen = false;
    bool has_focus = false;
    bool is_hidden = false;
    bool is_critical = false;
    bool stays_on_display = false;  ///< The window must not lie in the space that all displays share.
    std::optional<std::int32_t> keyboard_pan{};  ///< See KeyboardPan::offset().
    std::string preferred_display{};
    std::string current_display{};
};

/// Returns the transaction that changes only what differs, so that edits by `surfacectl set` survive.
SceneTransaction move_between(LayerId layer, const Place& from, const Place& to);

/// Computes where the rules put windows.
class Placer {
public:
    Placer(const Scene& scene, const Outputs& outputs, CompositorEvents& events, const Policy& policy)
        : outputs_(outputs), policy_(policy), parents_(scene, events, policy) {}

    Place place(const WindowRule& rule, const PlaceRequest& request);

    /// Returns whether the areas have changed.
    bool set_areas(const std::string& display, const DisplayAreas& areas) {
        return std::exchange(areas_[display], areas) != areas;
    }
    /// Neither area is empty.
    [[nodiscard]] DisplayAreas areas_of(const Viewport& viewport) const;
    ParentLayers& parents() { return parents_; }

private:
    [[nodiscard]] Rect area_on(const Viewport& viewport, const WindowRule& rule,
                               const PlaceRequest& request) const;

    const Outputs& outputs_;
    const Policy& policy_;
    ParentLayers parents_;
    std::map<std::string, DisplayAreas> areas_;
    LogOnce log_once_;
};

}  // namespace surface::compositor
