#pragma once

#include <surface/geometry.h>

namespace surface::test {

inline constexpr Color red{255, 0, 0};
inline constexpr Color blue{0, 0, 255};

}  // namespace surface::test
