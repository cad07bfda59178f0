#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compositor/plan/candidate.h"

/// From a choice of candidates to planes in the right order. Nothing here asks the device.
namespace surface::compositor {

/// The side of the composition on which a candidate goes if either would do.
enum class Side : std::uint8_t { over, under };

/// The chosen candidates, by their indices and bottom to top.
struct Sides {
    std::vector<std::size_t> under;
    std::vector<std::size_t> over;

    bool operator==(const Sides&) const = default;
};

/// A candidate can lie over the composition if all that overlaps it from above does too. It can lie under it
/// if it covers, as the composition then gets a hole of its shape. None if one of `chosen`, which is sorted,
/// can do neither.
std::optional<Sides> split_underlay_overlay(std::span<const Candidate> candidates,
                                            std::span<const std::size_t> chosen, Side preferred);

/// Something that needs a plane.
struct PlaneRequest {
    PlaneState view;
    const RenderElement* item = nullptr;
    const Plane* favourite = nullptr;  ///< Tried first.
    /// Kinds of plane that the device has refused for it.
    std::span<const PlaneCaps* const> excluded;
};

enum class Order : std::uint8_t { kept, ignored };

/// Gives each tenant a plane that fits it, above those of the earlier tenants that it overlaps. The primary
/// plane, which is the first, is always among them: many devices cannot do without it.
std::optional<Layout> assign_planes(std::span<const PlaneRequest> requests,
                                    std::span<const Plane* const> planes, Order order = Order::kept);

}  // namespace surface::compositor
