#pragma once

// Cap'n Proto 0.9 counts on C++20 to reverse this comparison, which compilers that follow P2468 decline to
// do. meson.build puts this header before all others.

#include <kj/string.h>

namespace kj {

inline bool operator==(const char* left, const StringPtr& right) {
    return right.operator==(StringPtr(left));
}

}  // namespace kj
