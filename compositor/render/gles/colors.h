#pragma once

#include <array>

#include "compositor/render/gles/source.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor::gles {

/// The colour that a shader emits is `offset` plus, for each texture, its matrix times its sample. The order
/// of bytes, YUV, opacity and the item's alpha are all in there.
struct ColorMap {
    std::array<std::array<float, 16>, 3> matrices{};  ///< Column by column.
    std::array<float, 4> offset{};
};

/// `blue_first` has it emit blue where GL expects red.
ColorMap color_map(const Item& item, Source::Kind kind, bool blue_first);

}  // namespace surface::compositor::gles
