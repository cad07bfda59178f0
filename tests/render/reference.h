#pragma once

#include <string>

#include "compositor/scene/flatten.h"
#include "tests/render/sampler.h"

namespace surface::test {

struct Comparison {
    double largest_error = 0;  ///< In levels out of 255.
    std::string worst_pixel;
    /// The pixels whose centre is so close to a layer's edge that the layer may or may not cover them. They
    /// are still compared, with the range between the two outcomes.
    std::int64_t pixels_on_edges = 0;
};

/// Compares a picture with what the layers' documented properties say it should be. That is worked out in
/// doubles, a pixel at a time and straight from the tree, with none of the compositor's geometry.
/// `edge_reach` is in pixels.
Comparison compare_with_reference(const BufferRef& picture, const compositor::Scene& scene,
                                  const compositor::Viewport& viewport, double edge_reach,
                                  Filtering filtering);

}  // namespace surface::test
