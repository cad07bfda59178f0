#pragma once

#include <vector>

#include "tests/display/kms/fake/model.h"

namespace surface::test::fake {

/// The state of a plane that is being scanned out.
struct ScannedPlane {
    LitPlane plane;
    BufferRef pixels;
    std::map<std::string, std::uint64_t> values;
    bool is_garbled = false;  ///< The plane shows magenta.
};

/// Blends the planes into the XRGB8888 picture that a monitor would show now. It computes in doubles, from
/// the kernel's definitions of the plane properties.
BufferRef scan_out(const std::vector<ScannedPlane>& planes, Size size);

}  // namespace surface::test::fake
