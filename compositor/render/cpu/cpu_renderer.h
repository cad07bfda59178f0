#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "compositor/render/renderer.h"

namespace surface::compositor {

/// The instruction sets that both this build and this CPU support, best first. There is at least one, and all
/// produce identical pixels.
std::vector<std::string_view> simd_targets();

Result<std::unique_ptr<Renderer>> create_cpu_renderer(std::string_view simd_target);

}  // namespace surface::compositor
