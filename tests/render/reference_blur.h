#pragma once

#include <vector>

#include "tests/render/sampler.h"

namespace surface::test {

/// A picture, row by row, blurred as docs/layers.md defines it.
std::vector<Rgba> reference_blur(const std::vector<Rgba>& picture, Size size, double deviation);

}  // namespace surface::test
