#pragma once

#include <array>

#include <surface/frame.h>

#include "shared/gl/source.h"

namespace surface::gl {

/// The colour transform of a shader: the output is `offset` plus, for each texture, its matrix times its
/// sample. This covers the channel order, YUV conversion, forced opacity and the layer's alpha.
struct ColorMap {
    std::array<std::array<float, 16>, 3> matrices{};  ///< Column-major.
    std::array<float, 4> offset{};
};

struct Finish {
    double alpha = 1;
    bool opaque = false;      ///< Ignore the buffer's alpha.
    bool blue_first = false;  ///< Emit blue where GL expects red.
};

ColorMap color_map(Format format, Dataspace dataspace, Source::Kind kind, const Finish& finish);

}  // namespace surface::gl
