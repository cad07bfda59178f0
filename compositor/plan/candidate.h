#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compositor/plan/plane.h"

namespace surface::compositor {

/// An item, as the planner sees it.
struct Candidate {
    std::uint64_t key = 0;  ///< See RenderElement::key().
    /// Only its area is set if the item has an obstacle of `color`, `geometry` or `effect`.
    PlaneState view;
    bool covers = false;      ///< Nothing that is beneath it shows through.
    bool unreadable = false;  ///< Without a plane it is black.
    bool is_cursor = false;   ///< It is on top, and has the size and format that cursor planes are made for.
    /// What keeps it from every plane, whatever else is on the screen.
    std::optional<NoPlane> obstacle;
};

/// Whether a renderer that imports `readable` cannot draw the item, or must not.
bool is_unreadable(const RenderElement& item, const FormatSet& readable);
bool is_unreadable(const Buffer& buffer, const FormatSet& readable);

/// So many of the lowest items are black on black, and need neither a plane nor drawing.
std::size_t count_black(std::span<const RenderElement> items);

/// `items` starts with the lowest that is not black.
std::vector<Candidate> find_candidates(std::span<const RenderElement> items,
                                       std::span<const Plane* const> planes, PlaneDevice& device,
                                       const FormatSet& readable);

/// The first reason, in the order of the enum, why such a plane cannot show the view.
std::optional<NoPlane> misfit(const PlaneCaps& plane, const PlaneState& view);

}  // namespace surface::compositor
