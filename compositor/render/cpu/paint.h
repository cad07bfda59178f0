#pragma once

#include <cstdint>

#include "compositor/render/cpu/non_rgba8_source.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor::cpu {

/// One coordinate of the place where an output pixel samples: in texels from the centre of the crop's first,
/// with 32 bits of fraction. Being whole numbers, they come out the same wherever a span starts. Sums wrap,
/// which lets terms of any size cancel; the result is right for every sample within 16,384 texels of the
/// crop.
struct Axis {
    std::uint64_t origin = 0;
    std::uint64_t per_x = 0;
    std::uint64_t per_y = 0;

    [[nodiscard]] std::uint64_t at(std::int32_t x, std::int32_t y) const {
        return origin + per_x * x + per_y * y;
    }
};

/// The crop of a mapped buffer.
struct Texels {
    const std::uint32_t* first = nullptr;
    std::int32_t stride = 0;  ///< In texels.
    const NonRgba8Source* coded =
        nullptr;  ///< Instead of `first` and `stride`, if rows are decoded as they are drawn.
    Size size;
    bool swap_red_blue = false;  ///< Its order is not the target's.
    Axis u;
    Axis v;
};

/// How a paint finds its colours, cheapest first.
enum class Sampling : std::uint8_t {
    solid,
    whole_texels,  ///< Moved by whole pixels, flipped or turned by quarters: nothing is filtered.
    scaled,        ///< Rows stay rows, so one filtered row of texels serves several of the output.
    affine,
    with_effects,  ///< Another paint's, with Effects.
};

enum class Blend : std::uint8_t {
    replace,
    over,
    faded_over,  ///< Multiplied by Paint::alpha first.
};

struct Effects;

/// An item as the kernels want it. Channels are in the target's order, and run from 0 to 65535.
struct Paint {
    Rect bounds;
    const Shape* outline = nullptr;  ///< Null if it fills its bounds.
    Sampling sampling = Sampling::solid;
    Blend blend = Blend::replace;
    bool opaque = false;  ///< The source counts as having full alpha.
    /// It blends `over`, and has stored texels that are only moved, by whole pixels.
    bool is_sprite = false;
    std::uint16_t alpha = 0;
    std::uint32_t solid_red_blue = 0;
    std::uint32_t solid_green_alpha = 0;
    Texels texels;
    const Effects* effects = nullptr;
};

struct Effects {
    static constexpr int matrix_bits = 12;

    Paint raw;  ///< It replaces.
    std::span<const Mask> masks;
    float alpha = 1;
    /// A ColorMatrix in the target's order of channels, with `matrix_bits` of fraction.
    std::optional<std::array<std::int32_t, 12>> matrix;
};

/// For `plain`, which is the paint that the item would have without its effects.
Effects effects_of(const RenderElement& item, const Paint& plain, Format target);

Paint background_paint(Rect bounds);
/// A paint points into its item.
Paint color_paint(const RenderElement& item, Format target);
Paint hole_paint(const RenderElement& item);
/// The caller adds where its texels are.
Paint texture_paint(const RenderElement& item, Format target);

/// Whether each row of the output takes a run or two of texels from left to right.
bool reads_row_by_row(const Paint& paint);
/// The texels that those pixels sample, and maybe some more, counted within the crop.
Rect texels_under(const Texture& texture, Rect pixels);

}  // namespace surface::compositor::cpu
