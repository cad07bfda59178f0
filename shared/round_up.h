#pragma once

#include <type_traits>

namespace surface {

/// To a multiple of `step`. The value is not negative.
template <class T>
constexpr T round_up(T value, std::type_identity_t<T> step) {
    return (value + step - 1) / step * step;
}

}  // namespace surface
