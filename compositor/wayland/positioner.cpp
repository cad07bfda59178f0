#include "compositor/wayland/positioner.h"

#include <xdg-shell-server.h>

#include <algorithm>
#include <array>

#include "compositor/wayland/commit.h"

namespace surface::compositor::wayland {
namespace {

struct Interval {
    std::int32_t start = 0;
    std::int32_t length = 0;

    [[nodiscard]] std::int32_t end() const { return start + length; }
    [[nodiscard]] bool contains(Interval inner) const { return inner.start >= start && inner.end() <= end(); }
};

/// A PopupRule reduced to one axis.
struct Axis {
    Interval anchor_rect;
    int anchor;
    int gravity;
    std::int32_t offset;
    std::int32_t length;
    bool flips;
    bool slides;
    bool resizes;

    [[nodiscard]] Interval unconstrained(int sign) const {
        const std::int32_t point = anchor_rect.start + anchor_rect.length * (sign * anchor + 1) / 2;
        return {point + offset - length * (1 - sign * gravity) / 2, length};
    }

    [[nodiscard]] Interval within(Interval bounds) const {
        Interval place = unconstrained(1);
        if (flips && !bounds.contains(place) && bounds.contains(unconstrained(-1))) {
            return unconstrained(-1);
        }
        // Slide until the edge that is outside comes in, but never push the opposite edge out.
        const std::int32_t spare_before = place.start - bounds.start;
        const std::int32_t spare_after = bounds.end() - place.end();
        if (slides && spare_before < 0 && spare_after > 0) {
            place.start += std::min(-spare_before, spare_after);
        } else if (slides && spare_after < 0 && spare_before > 0) {
            place.start -= std::min(-spare_after, spare_before);
        }
        const std::int32_t start = std::max(place.start, bounds.start);
        const std::int32_t end = std::min(place.end(), bounds.end());
        return resizes && end > start ? Interval{start, end - start} : place;
    }
};

}  // namespace

Rect PopupRule::place_within(Rect bounds) const {
    const auto may = [&](std::uint32_t adjustment) {
        return !bounds.empty() && (adjustments & adjustment) != 0;
    };
    const Axis across{{anchor_rect->x, anchor_rect->width},
                      anchor.x,
                      gravity.x,
                      offset_x,
                      size.width,
                      may(XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_FLIP_X),
                      may(XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_SLIDE_X),
                      may(XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_RESIZE_X)};
    const Axis down{{anchor_rect->y, anchor_rect->height},
                    anchor.y,
                    gravity.y,
                    offset_y,
                    size.height,
                    may(XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_FLIP_Y),
                    may(XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_SLIDE_Y),
                    may(XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_RESIZE_Y)};
    const Interval x = across.within({bounds.x, bounds.width});
    const Interval y = down.within({bounds.y, bounds.height});
    return {x.start, y.start, x.length, y.length};
}

Positioner::Positioner(const NewId& place) : Object(place, xdg_positioner_interface, requests()) {}

void Positioner::set_size(std::int32_t width, std::int32_t height) {
    if (width < 1 || height < 1) {
        return refuse(XDG_POSITIONER_ERROR_INVALID_INPUT, "a popup cannot be {}x{}", width, height);
    }
    rule_.size = {sane(width), sane(height)};
}

void Positioner::set_anchor_rect(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height) {
    if (width < 0 || height < 0) {
        return refuse(XDG_POSITIONER_ERROR_INVALID_INPUT, "an anchor cannot be {}x{}", width, height);
    }
    rule_.anchor_rect = {sane(x), sane(y), sane(width), sane(height)};
}

template <PopupRule::Side PopupRule::* Which>
void Positioner::set_side(std::uint32_t value) {
    constexpr std::array<PopupRule::Side, 9> sides{
        {{0, 0}, {0, -1}, {0, 1}, {-1, 0}, {1, 0}, {-1, -1}, {-1, 1}, {1, -1}, {1, 1}}};
    if (value >= sides.size()) {
        return refuse(XDG_POSITIONER_ERROR_INVALID_INPUT, "{} is no anchor and no gravity", value);
    }
    rule_.*Which = sides[value];
}

void Positioner::set_offset(std::int32_t x, std::int32_t y) {
    rule_.offset_x = sane(x);
    rule_.offset_y = sane(y);
}

const void* Positioner::requests() {
    static constexpr struct xdg_positioner_interface table = {
        destroy_handler,
        handler<&Positioner::set_size>,
        handler<&Positioner::set_anchor_rect>,
        handler<&Positioner::set_side<&PopupRule::anchor>>,
        handler<&Positioner::set_side<&PopupRule::gravity>>,
        handler<&Positioner::set_adjustments>,
        handler<&Positioner::set_offset>,
        handler<&Positioner::set_reactive>,
        noop,
        noop};
    return &table;
}

}  // namespace surface::compositor::wayland
