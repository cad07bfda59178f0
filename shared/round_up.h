#pragma once

#include <type_traits>

namespace surface {

/// Rounds a non-negative value up to a multiple of `step`.
template <class T>
constexpr T round_up(T value, std::type_identity_t<T> step) {
    return (value + step - 1) / step * step;
}

}  // namespace surface
