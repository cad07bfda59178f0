#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compositor/plan/plane.h"

namespace surface::compositor {

/// What the planner needs to know about one render element.
struct Candidate {
    std::uint64_t key = 0;  ///< See RenderElement::key().
    /// If `obstacle` is `color` or `geometry`, or the element itself has an effect, only `state.area` is set.
    PlaneState state;
    bool covers = false;      ///< Nothing that is beneath it shows through.
    bool unreadable = false;  ///< The renderer cannot read the buffer, so it is black without a plane.
    bool is_cursor = false;   ///< It is the top element, and its size and format suit a cursor plane.
    bool is_critical = false;
    /// Why no plane can show the element, however many planes are free.
    std::optional<NoPlane> obstacle;
};

/// Whether the buffer is protected, or has a modifier that a renderer that imports `readable` cannot read.
bool is_unreadable(const RenderElement& element, const FormatSet& readable);
bool is_unreadable(const Buffer& buffer, const FormatSet& readable);
/// Turns an unreadable element into a black one.
void blacken_if_unreadable(RenderElement& element, const FormatSet& readable);

/// Counts the black colour elements at the bottom. The background is black, so they need no plane and no
/// drawing.
std::size_t count_black(std::span<const RenderElement> elements);

/// `elements` must not include the elements that count_black() counts.
std::vector<Candidate> find_candidates(std::span<const RenderElement> elements,
                                       std::span<const Plane* const> planes, PlaneDevice& device,
                                       const FormatSet& readable);

/// Returns the first reason, in the order of the enum, why the plane does not support `state`.
std::optional<NoPlane> check_plane_support(const PlaneCaps& plane, const PlaneState& state);

}  // namespace surface::compositor
