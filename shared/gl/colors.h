#pragma once

#include <array>

#include <surface/frame.h>

#include "shared/gl/source.h"

namespace surface::gl {

/// The colour that a shader emits is `offset` plus, for each texture, its matrix times its sample. The order
/// of bytes, YUV, opacity and the alpha are all in there.
struct ColorMap {
    std::array<std::array<float, 16>, 3> matrices{};  ///< Column by column.
    std::array<float, 4> offset{};
};

struct Finish {
    double alpha = 1;
    bool opaque = false;      ///< Ignore the buffer's alpha.
    bool blue_first = false;  ///< Emit blue where GL expects red.
};

ColorMap color_map(Format format, Dataspace dataspace, Source::Kind kind, const Finish& finish);

}  // namespace surface::gl
