#pragma once

// Cap'n Proto 0.9 relies on C++20 to generate this reversed comparison, but compilers that implement P2468 do
// not generate it. meson.build includes this header before all others.

#include <kj/string.h>

namespace kj {

inline bool operator==(const char* left, const StringPtr& right) {
    return right.operator==(StringPtr(left));
}

}  // namespace kj
