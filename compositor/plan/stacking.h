#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compositor/plan/candidate.h"

/// Maps chosen candidates to planes in the correct z order. Nothing in this file makes a test commit.
namespace surface::compositor {

/// Whether a candidate becomes an overlay or an underlay when both are possible.
enum class Side : std::uint8_t { over, under };

/// The indices of the chosen candidates under and over the composition, bottom to top.
struct Sides {
    std::vector<std::size_t> under;
    std::vector<std::size_t> over;

    bool operator==(const Sides&) const = default;
};

/// A candidate can be an overlay if everything that overlaps it from above is an overlay too. It can be an
/// underlay if it is opaque, because the composition then gets a hole of its shape. Returns nothing if a
/// candidate can be neither. `chosen` must be sorted.
std::optional<Sides> split_underlay_overlay(std::span<const Candidate> candidates,
                                            std::span<const std::size_t> chosen, Side preferred);

/// A request for one plane, for an element or for the composition.
struct PlaneRequest {
    PlaneState state;
    const RenderElement* element = nullptr;
    const Plane* preferred_plane = nullptr;  ///< Tried first.
    /// The kinds of plane that a test commit has rejected for this request.
    std::span<const PlaneCaps* const> excluded;
};

enum class Order : std::uint8_t { kept, ignored };

/// Assigns each request a compatible plane, above the planes of the earlier requests that it overlaps. The
/// primary plane, which is `planes.front()`, is always used, because many devices require it.
std::optional<Layout> assign_planes(std::span<const PlaneRequest> requests,
                                    std::span<const Plane* const> planes, Order order = Order::kept);

}  // namespace surface::compositor
