#include "compositor/plan/candidate.h"

#include <algorithm>
#include <cmath>

#include "shared/format.h"

namespace surface::compositor {
namespace {

/// Converts an axis-aligned mapping from the output to a buffer into a Transform.
Transform transform_of(const Affine& to_buffer) {
    if (to_buffer.b == 0) {
        return static_cast<Transform>((to_buffer.a < 0 ? 1 : 0) + (to_buffer.d < 0 ? 2 : 0));
    }
    // A quarter turn runs the buffer's x downwards and its y to the left; a flip reverses either.
    return static_cast<Transform>(4 + (to_buffer.c < 0 ? 1 : 0) + (to_buffer.b > 0 ? 2 : 0));
}

/// Returns the source rectangle in the buffer for `area`. Many devices truncate source coordinates to whole
/// pixels or chroma blocks, which would shift the image. Such a source is rejected, unless `allow_rounding`
/// is set.
std::optional<Rect> source_of(const Texture& texture, Rect area, bool allow_rounding) {
    const RectF box = box_around(texture.to_buffer.corners(area));
    const FormatInfo& format = info_of(texture.buffer->format());
    const Size step = format.is_yuv() ? format.chroma_block : Size{1, 1};
    bool exact = true;
    const auto edge = [&exact](double place, std::int32_t multiple) {
        constexpr double tolerance = 1.0 / 1024;
        const double nearest =
            std::round(std::clamp<double>(place, 0, limits::buffer_side) / multiple) * multiple;
        exact &= std::abs(place - nearest) < tolerance;
        return static_cast<std::int32_t>(nearest);
    };
    const Rect whole =
        rect_between(edge(box.x, step.width), edge(box.y, step.height), edge(box.x + box.width, step.width),
                     edge(box.y + box.height, step.height));
    const Rect source = intersect(whole, texture.crop);
    return !source.empty() && (allow_rounding || (exact && source == whole)) ? std::optional(source)
                                                                             : std::nullopt;
}

/// If no plane supports `state`, returns the reason of the plane that passes the most checks.
std::optional<NoPlane> check_any_plane_support(std::span<const Plane* const> planes,
                                               const PlaneState& state) {
    NoPlane nearest = NoPlane::format;
    for (const Plane* plane : planes) {
        const auto reason = check_plane_support(plane->caps, state);
        if (!reason) {
            return std::nullopt;
        }
        nearest = std::max(nearest, *reason);
    }
    return nearest;
}

bool suits_cursor_plane(const RenderElement& element, std::span<const Plane* const> planes) {
    constexpr Size usual{64, 64};
    const auto* texture = std::get_if<Texture>(&element.source);
    return texture != nullptr && !element.opaque && texture->buffer->size() == usual &&
           std::ranges::any_of(planes, [&](const Plane* plane) {
               const PlaneCaps& caps = plane->caps;
               return caps.kind == PlaneKind::cursor && caps.max_size.width >= usual.width &&
                      caps.formats.has(texture->buffer->format());
           });
}

std::optional<NoPlane> fill_plane_state(Candidate& candidate, const RenderElement& element, bool opaque) {
    const auto* texture = std::get_if<Texture>(&element.source);
    if (texture == nullptr) {
        return NoPlane::color;
    }
    // An unreadable buffer is better shown on a plane without its effects than composed as black.
    if (element.has_effects() && !candidate.unreadable) {
        return NoPlane::effect;
    }
    const Rect area = candidate.state.area;
    const auto source = element.shape.is_rect() && texture->to_buffer.keeps_axes()
                            ? source_of(*texture, area, candidate.unreadable)
                            : std::nullopt;
    if (!source) {
        return NoPlane::geometry;
    }
    const Buffer& buffer = *texture->buffer;
    const FormatInfo& format = info_of(buffer.format());
    candidate.state = {.format = opaque ? format.without_alpha : format.format,
                       .modifier = buffer.modifier(),
                       .buffer_size = buffer.size(),
                       .stride = buffer.planes().front().stride,
                       .dataspace = format.is_yuv() ? texture->dataspace : Dataspace{},
                       .transform = transform_of(texture->to_buffer),
                       .source = *source,
                       .area = area,
                       .alpha = static_cast<std::uint16_t>(std::lround(element.alpha * full_alpha))};
    return std::nullopt;
}

}  // namespace

bool is_unreadable(const RenderElement& element, const FormatSet& readable) {
    const auto* texture = std::get_if<Texture>(&element.source);
    return texture != nullptr && is_unreadable(*texture->buffer, readable);
}

bool is_unreadable(const Buffer& buffer, const FormatSet& readable) {
    return has(buffer.spec().usage, Usage::protected_content) ||
           (buffer.modifier() != linear_modifier && !readable.has(buffer.format(), buffer.modifier()));
}

void blacken_if_unreadable(RenderElement& element, const FormatSet& readable) {
    if (is_unreadable(element, readable)) {
        element.source = Color{};
        element.opaque = true;
        element.color_matrix.reset();
    }
}

std::size_t count_black(std::span<const RenderElement> elements) {
    const auto is_black = [](const RenderElement& element) {
        const auto* color = std::get_if<Color>(&element.source);
        return color != nullptr && color->r == 0 && color->g == 0 && color->b == 0;
    };
    return std::ranges::find_if_not(elements, is_black) - elements.begin();
}

std::vector<Candidate> find_candidates(std::span<const RenderElement> elements,
                                       std::span<const Plane* const> planes, PlaneDevice& device,
                                       const FormatSet& readable) {
    std::vector<Candidate> candidates;
    candidates.reserve(elements.size());
    for (const RenderElement& element : elements) {
        const bool is_cursor = &element == &elements.back() && suits_cursor_plane(element, planes);
        // Over black, premultiplied pixels look the same with their alpha as without.
        const bool opaque = element.opaque || (candidates.empty() && !is_cursor);
        Candidate candidate{.key = element.key(),
                            .state = {.area = element.shape.bounds()},
                            .covers = opaque && element.alpha >= 1,
                            .unreadable = is_unreadable(element, readable),
                            .is_cursor = is_cursor,
                            .is_critical = element.account == Account::critical};
        candidate.obstacle = fill_plane_state(candidate, element, opaque);
        if (!candidate.obstacle) {
            candidate.obstacle = check_any_plane_support(planes, candidate.state);
        }
        if (!candidate.obstacle &&
            !device.can_import(std::get<Texture>(element.source).buffer, candidate.state.format)) {
            candidate.obstacle = NoPlane::memory;
        }
        if (const auto* backdrop = std::get_if<Backdrop>(&element.source)) {
            candidate.obstacle = NoPlane::effect;
            for (Candidate& below : candidates) {
                if (!below.obstacle && !below.unreadable &&
                    !intersect(below.state.area, backdrop->around(element.visible.bounds())).empty()) {
                    below.obstacle = NoPlane::effect;
                }
            }
        }
        candidates.push_back(candidate);
    }
    return candidates;
}

std::optional<NoPlane> check_plane_support(const PlaneCaps& plane, const PlaneState& state) {
    const FormatInfo& format = info_of(state.format);
    if (!plane.formats.has(state.format, state.modifier)) {
        return plane.formats.has(state.format) ? NoPlane::modifier : NoPlane::format;
    }
    if (format.is_yuv() &&
        !(plane.standards.has(state.dataspace.standard) && plane.ranges.has(state.dataspace.range))) {
        return NoPlane::color_space;
    }
    if (!plane.transforms.has(state.transform)) {
        return NoPlane::transform;
    }
    if ((state.alpha != full_alpha && !plane.has_plane_alpha) ||
        (format.has_alpha() && !plane.blends_premultiplied)) {
        return NoPlane::alpha;
    }
    if (state.buffer_size.width > plane.max_size.width || state.buffer_size.height > plane.max_size.height) {
        return NoPlane::size;
    }
    if (plane.kind == PlaneKind::cursor && state.is_scaled()) {
        return NoPlane::scaling;
    }
    return plane.check != nullptr ? plane.check(plane, state) : std::nullopt;
}

}  // namespace surface::compositor
