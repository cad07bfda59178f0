#pragma once

#include <string>
#include <vector>

#include "compositor/windows/windows.h"

namespace surface::compositor::wayland {

/// What a layer-shell surface asks for, with the protocol's values.
struct PanelRule {
    /// One axis: left and right, or top and bottom.
    struct Axis {
        bool holds_near = false;
        bool holds_far = false;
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

    bool operator==(const PanelRule&) const = default;
};

/// A layer-shell surface.
class Panel {
public:
    virtual ~Panel() = default;

    [[nodiscard]] virtual const std::string& display() const = 0;
    [[nodiscard]] virtual const PanelRule& rule() const = 0;
    [[nodiscard]] virtual bool is_mapped() const = 0;
    virtual void lay_out(Rect bounds) = 0;
    /// Its display has gone. It removes itself.
    virtual void close() = 0;
};

/// Shares out each display's edges among its panels, and leaves the rest to the windows.
class Panels {
public:
    Panels(Compositor& compositor, Windows& windows) : compositor_(compositor), windows_(windows) {}

    void add(Panel& panel) { panels_.push_back(&panel); }
    void remove(Panel& panel);
    void arrange();

private:
    Compositor& compositor_;
    Windows& windows_;
    std::vector<Panel*> panels_;
};

}  // namespace surface::compositor::wayland
