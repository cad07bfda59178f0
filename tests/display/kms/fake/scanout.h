#pragma once

#include <vector>

#include "tests/display/kms/fake/model.h"

namespace surface::test::fake {

/// A plane as the display reads it.
struct ScannedPlane {
    LitPlane plane;
    BufferRef pixels;
    std::map<std::string, std::uint64_t> values;
};

/// What a monitor would get from those planes now, as XRGB8888, worked out in doubles from the kernel's
/// definitions of their properties.
BufferRef scan_out(const std::vector<ScannedPlane>& planes, Size size);

}  // namespace surface::test::fake
