#pragma once

#include <initializer_list>
#include <string_view>

#include <surface/result.h>
#include <surface/ui/paint.h>

namespace surface::ui::inner {

/// Fails if a value is NaN or its magnitude exceeds `max_coordinate`. `what` names the values in the error.
Result<> check_numbers(std::string_view what, std::initializer_list<double> values);
/// Like check_numbers(), but also rejects negative values.
Result<> check_lengths(std::string_view what, std::initializer_list<double> values);
Result<> check_alpha(double alpha);
Result<> check(const RectF& rect);
Result<> check(const Path& path);
Result<> check(const Paint& paint);

}  // namespace surface::ui::inner
