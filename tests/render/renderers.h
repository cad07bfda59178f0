#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "compositor/render/cpu/cpu_renderer.h"

namespace surface::test {

using Renderers = std::vector<std::unique_ptr<compositor::Renderer>>;

/// The best SIMD target comes first.
inline Renderers cpu_renderers() {
    Renderers renderers;
    for (const std::string_view target : compositor::simd_targets()) {
        renderers.push_back(compositor::create_cpu_renderer(target).value());
    }
    return renderers;
}

/// The CPU renderers, and GLES if it was built.
inline Renderers all_renderers() {
    Renderers renderers = cpu_renderers();
#if SURFACED_HAVE_GLES
    renderers.push_back(compositor::create_renderer(compositor::RendererChoice::gles).value());
#endif
    return renderers;
}

/// The fastest CPU renderer stands for the others, which must agree with it.
inline Renderers one_of_each_kind() {
    Renderers renderers = all_renderers();
    const auto same_kind =
        std::ranges::unique(renderers, {}, [](const auto& renderer) { return renderer->kind(); });
    renderers.erase(same_kind.begin(), same_kind.end());
    return renderers;
}

}  // namespace surface::test
