#pragma once

#include <initializer_list>
#include <string_view>

#include <surface/result.h>
#include <surface/ui/paint.h>

namespace surface::ui::inner {

/// That each is a number within `farthest` of 0. `what` names them.
Result<> check_numbers(std::string_view what, std::initializer_list<double> values);
/// As above, and not negative.
Result<> check_lengths(std::string_view what, std::initializer_list<double> values);
Result<> check_alpha(double alpha);
Result<> check(const RectF& rect);
Result<> check(const Path& path);
Result<> check(const Paint& paint);

}  // namespace surface::ui::inner
