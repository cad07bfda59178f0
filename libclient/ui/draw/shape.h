#pragma once

#include <memory>
#include <variant>

#include <surface/ui/paint.h>

#include "libclient/ui/draw/box.h"

namespace surface::ui::inner {

class Glyphs;

struct RoundRect {
    Box box;
    double radius = 0;  ///< At most half of the shorter side.

    static RoundRect of(const Box& box, double radius) {
        return {box,
                std::max(0.0, std::min({radius, (box.right - box.left) / 2, (box.bottom - box.top) / 2}))};
    }
    [[nodiscard]] bool contains(Point point) const;
};

/// An immutable path, with its bounds and hash.
struct Outline {
    explicit Outline(Path from);
    static std::shared_ptr<const Outline> of(const RoundRect& rect);

    Path path;
    Box bounds;  ///< Includes the control points. It is empty for a horizontal or vertical line.
    std::size_t hash = 0;
};

struct Pen {
    static constexpr double miter_limit = 4;

    double width = 0;  ///< 0 fills the shape instead of stroking it.
    LineCap cap = LineCap::butt;
    LineJoin join = LineJoin::miter;

    auto operator<=>(const Pen&) const = default;
};

/// The geometry of a draw or a clip.
struct Shape {
    std::variant<RoundRect, std::shared_ptr<const Outline>, std::shared_ptr<const Glyphs>> form;
    Pen pen{};

    [[nodiscard]] Box bounds() const;
    /// Returns null unless the shape is a filled rounded rectangle.
    [[nodiscard]] const RoundRect* round_rect() const {
        return pen.width == 0 ? std::get_if<RoundRect>(&form) : nullptr;
    }
};

}  // namespace surface::ui::inner
