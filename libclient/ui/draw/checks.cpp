#include "libclient/ui/draw/checks.h"

#include "libclient/ui/draw/box.h"
#include "shared/check_range.h"
#include "shared/fail.h"

namespace surface::ui::inner {
namespace {

Result<> check(const Gradient& gradient) {
    TRY(check_numbers("a gradient's point",
                      {gradient.from.x, gradient.from.y, gradient.to.x, gradient.to.y}));
    if (std::hypot(gradient.to.x - gradient.from.x, gradient.to.y - gradient.from.y) < 1e-3 ||
        gradient.stops.empty()) {
        return Error{ErrorCode::invalid_argument, "a gradient needs two different points, and a stop"};
    }
    double previous_offset = 0;
    for (const GradientStop& stop : gradient.stops) {
        TRY(check_range("the offset of a gradient's next stop", {stop.offset}, previous_offset, 1));
        previous_offset = stop.offset;
    }
    return {};
}

}  // namespace

Result<> check_numbers(std::string_view what, std::initializer_list<double> values) {
    return check_range(what, values, -max_coordinate, max_coordinate);
}

Result<> check_lengths(std::string_view what, std::initializer_list<double> values) {
    return check_range(what, values, 0, max_coordinate);
}

Result<> check_alpha(double alpha) {
    return check_range("alpha", {alpha}, 0, 1);
}

Result<> check(const RectF& rect) {
    TRY(check_numbers("a rectangle's position", {rect.x, rect.y}));
    return check_lengths("a rectangle's side", {rect.width, rect.height});
}

Result<> check(const Path& path) {
    for (const auto& [verb, p] : path.segments) {
        TRY(check_numbers("a path's point", {p[0].x, p[0].y, p[1].x, p[1].y, p[2].x, p[2].y}));
    }
    return {};
}

Result<> check(const Paint& paint) {
    if (paint.blend > BlendMode::screen || paint.cap > LineCap::square || paint.join > LineJoin::bevel) {
        return Error{ErrorCode::invalid_argument,
                     "the paint has a blend mode, a cap or a join that does not exist"};
    }
    TRY(check_alpha(paint.alpha));
    TRY(check_lengths("a stroke's width", {paint.stroke}));
    return paint.gradient ? check(*paint.gradient) : Result<>();
}

}  // namespace surface::ui::inner
