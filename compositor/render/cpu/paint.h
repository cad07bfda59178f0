#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "compositor/scene/snapshot.h"

namespace surface::compositor::cpu {

/// A mapped buffer in any format other than the 8888 formats. The kernels decode it to ARGB8888 on the fly.
struct NonRgba8Source {
    struct Plane {
        const std::uint8_t* first = nullptr;
        const std::uint8_t* end = nullptr;  ///< The end of the readable memory.
        std::ptrdiff_t stride = 0;

        [[nodiscard]] const std::uint8_t* row(std::int32_t y) const { return first + y * stride; }
    };

    /// A YuvMatrix in fixed point, for high-half multiplication with 16-bit samples. The results have
    /// `fraction_bits` fractional bits.
    struct Matrix {
        static constexpr int fraction_bits = 5;

        std::uint16_t luma_gain = 0;
        std::int16_t offset = 0;
        std::int16_t cr_to_red = 0;
        std::int16_t cb_to_green = 0;
        std::int16_t cr_to_green = 0;
        std::int16_t cb_to_blue = 0;
    };

    NonRgba8Source(const Texture& texture, const Mapping& mapping);

    Format format;
    Rect crop;
    std::array<Plane, 3> planes;
    Rect chroma_crop;  ///< In chroma samples.
    Matrix matrix;
};

/// Decoding works on whole vectors, so it may write this many words before and after the requested range.
inline constexpr std::int32_t decoding_slack = 80;

/// Maps an output pixel to one texture coordinate: in texels from the centre of the crop's first texel, in
/// 32.32 fixed point. Integer arithmetic gives the same result wherever a span starts. Sums wrap around, so
/// large terms cancel, and the result is correct for every sample within 16,384 texels of the crop.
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
    /// Replaces `first` and `stride` if rows are decoded while they are drawn.
    const NonRgba8Source* non_rgba8 = nullptr;
    Size size;
    bool swap_red_blue = false;  ///< The channel order differs from the target's.
    Axis u;
    Axis v;
};

/// How a paint's pixels are sampled, cheapest first.
enum class Sampling : std::uint8_t {
    solid,
    whole_texels,  ///< Integer translation, flips and 90-degree rotations, which need no filtering.
    scaled,        ///< No rotation or shear, so one filtered texel row serves several output rows.
    affine,
    with_effects,  ///< Samples Effects::raw, and then applies the effects.
};

enum class Blend : std::uint8_t {
    replace,
    over,
    faded_over,  ///< Multiplied by Paint::alpha first.
};

struct Effects;

/// A render element, prepared for the kernels. Channels are in the target's order, from 0 to 65535.
struct Paint {
    Rect bounds;
    const Shape* outline = nullptr;  ///< Null if the paint fills its bounds.
    Sampling sampling = Sampling::solid;
    Blend blend = Blend::replace;
    bool opaque = false;  ///< The source counts as having full alpha.
    /// The paint uses Blend::over, and its 8888 texels are only translated, by whole pixels.
    bool is_sprite = false;
    std::uint16_t alpha = 0;
    std::uint32_t solid_red_blue = 0;
    std::uint32_t solid_green_alpha = 0;
    Texels texels;
    const Effects* effects = nullptr;
};

/// A Mask, prepared for the kernels. Lengths are in units of MaskEdge::half_width(), and are limited so that
/// their products fit in floats.
struct KernelMask {
    /// One local coordinate along a row, as the offset from the centre of the nearer arc. Positive is
    /// outwards. At column x, it is the larger of `to_end + x * per_x` and `to_start - x * per_x`.
    struct Offset {
        float to_end = 0;
        float to_start = 0;
    };
    /// The derivatives of one local coordinate.
    struct Slope {
        float per_x = 0;
        float per_y = 0;
        float pixels_per_unit = 0;
    };
    struct Row {
        Span inner;
        Span outer;
        Offset u;
        Offset v;
    };

    explicit KernelMask(const Mask& mask);
    [[nodiscard]] Row row(std::int32_t y) const;

    Mask::Kind kind;
    MaskEdge edge;
    double scale;  ///< From local units.
    Point arc;     ///< The centre of a corner's arc, from the rectangle's centre, in local units.
    float radius;
    Slope u;
    Slope v;
};

struct Effects {
    static constexpr int matrix_bits = 12;

    Paint raw;  ///< The paint without effects. It always uses Blend::replace.
    std::vector<KernelMask> masks;
    float alpha = 1;
    /// A ColorMatrix in the target's channel order, with `matrix_bits` fractional bits.
    std::optional<std::array<std::int32_t, 12>> matrix;
};

/// `plain` is the paint that the element would have without its effects.
Effects effects_of(const RenderElement& element, const Paint& plain, Format target);

/// A paint points into its element, so the element must outlive it.
Paint color_paint(const RenderElement& element, Format target);
Paint hole_paint(const RenderElement& element);
/// The caller must then set Texels::first and Texels::stride, or Texels::non_rgba8.
Paint texture_paint(const RenderElement& element, Format target);

/// Whether each output row reads only one or two texel rows, so that the buffer can be decoded row by row.
bool reads_row_by_row(const Paint& paint);
/// Returns a rectangle, relative to the crop, that contains all texels that `pixels` sample.
Rect texels_under(const Texture& texture, Rect pixels);

}  // namespace surface::compositor::cpu
