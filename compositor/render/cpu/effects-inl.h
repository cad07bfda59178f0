// Colour matrices and masks.
//
// Highway includes this once for each instruction set.

#if defined(SURFACED_EFFECTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SURFACED_EFFECTS_INL_H
#undef SURFACED_EFFECTS_INL_H
#else
#define SURFACED_EFFECTS_INL_H
#endif

#include <cmath>

#include "compositor/render/cpu/pixels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {

inline constexpr hn::RebindToSigned<decltype(words)> signed_words;

/// Applies a colour matrix in fixed point, so that every SIMD target gives identical results. Each channel is
/// reduced to 13 bits, so that the sum of four products fits in 32 bits.
HWY_INLINE Pixels recolor(Pixels pixels, const std::array<std::int32_t, 12>& matrix) {
    const Words low = hn::Set(words, 0xffff);
    const Words alpha = hn::ShiftRight<16>(pixels.green_alpha);
    const std::array channels{pixels.red_blue & low, pixels.green_alpha & low,
                              hn::ShiftRight<16>(pixels.red_blue), alpha};
    // std::array's own constructor lacks the target's attributes, and so cannot inline a NEON vector's.
    std::array out{alpha, alpha, alpha};
#pragma GCC unroll 3
    for (std::size_t row = 0; row < out.size(); ++row) {
        auto sum = hn::Zero(signed_words);
#pragma GCC unroll 4
        for (std::size_t column = 0; column < channels.size(); ++column) {
            sum = sum + hn::BitCast(signed_words, hn::ShiftRight<3>(channels[column])) *
                            hn::Set(signed_words, matrix[4 * row + column]);
        }
        out[row] = hn::BitCast(words, hn::Clamp(hn::ShiftRight<Effects::matrix_bits - 3>(sum),
                                                hn::Zero(signed_words), hn::BitCast(signed_words, alpha)));
    }
    return {out[0] | hn::ShiftLeft<16>(out[2]), out[1] | hn::ShiftLeft<16>(alpha)};
}

/// The matrix is a copy, so that the compiler may keep it in registers.
HWY_INLINE void recolor_row(const std::array<std::int32_t, 12> matrix, Span columns, WideRow& row) {
    for (std::int32_t x = columns.begin; x < columns.end; x += lanes) {
        store(recolor(load(row, x), matrix), row, x);
    }
}

inline constexpr hn::Rebind<float, decltype(words)> floats;
using Floats = hn::Vec<decltype(floats)>;

HWY_INLINE Floats all(float value) {
    return hn::Set(floats, value);
}

#if HWY_ARCH_ARM_V7
// Its vector instructions only approximate these operations, and all SIMD targets must give the same bits.

HWY_INLINE Floats root(Floats value) {
    std::array<float, lanes> values;
    hn::StoreU(value, floats, values.data());
    for (float& lane : values) {
        lane = std::sqrt(lane);
    }
    return hn::LoadU(floats, values.data());
}

HWY_INLINE Floats inverse(Floats value) {
    std::array<float, lanes> values;
    hn::StoreU(value, floats, values.data());
    for (float& lane : values) {
        lane = 1 / lane;
    }
    return hn::LoadU(floats, values.data());
}
#else
HWY_INLINE Floats root(Floats value) {
    return hn::Sqrt(value);
}

HWY_INLINE Floats inverse(Floats value) {
    return all(1) / value;
}
#endif

/// Computes fraction_inside() of scene/mask.cpp along one row.
class MaskSampler {
public:
    HWY_INLINE MaskSampler(const KernelMask& mask, const KernelMask::Row& row)
        : u_(mask.u), v_(mask.v), row_(row), radius_(mask.radius) {}

    [[nodiscard]] HWY_INLINE Floats falloff(Floats x) const {
        const Floats qu = offset(x, u_, row_.u).length;
        const Floats qv = offset(x, v_, row_.v).length;
        const Floats u = hn::Max(qu, all(0));
        const Floats v = hn::Max(qv, all(0));
        const Floats past_centre = root(u * u + v * v) + hn::Min(hn::Max(qu, qv), all(0));
        const Floats t = hn::Clamp(all(radius_ + 1) - past_centre, all(0), all(2));
        // A smoothstep from 0 to 2.
        return t * t * (all(0.75F) - t * all(0.25F));
    }

    [[nodiscard]] HWY_INLINE Floats clip(Floats x) const {
        const auto [qu, sign_u] = offset(x, u_, row_.u);
        const auto [qv, sign_v] = offset(x, v_, row_.v);
        Floats pixels = hn::Max((qu - all(radius_)) * all(u_.pixels_per_unit),
                                (qv - all(radius_)) * all(v_.pixels_per_unit));
        if (const auto at_corner = hn::Min(qu, qv) > all(0); !hn::AllFalse(floats, at_corner)) {
            const Floats u = hn::CopySign(qu, sign_u);
            const Floats v = hn::CopySign(qv, sign_v);
            const Floats length = root(u * u + v * v);
            const Floats per_x = u * all(u_.per_x) + v * all(v_.per_x);
            const Floats per_y = u * all(u_.per_y) + v * all(v_.per_y);
            const Floats slope = hn::Max(root(per_x * per_x + per_y * per_y), all(1e-9F));
            const Floats from_arc = (length - all(radius_)) * length * inverse(slope);
            pixels = hn::IfThenElse(at_corner, hn::Max(pixels, from_arc), pixels);
        }
        return hn::Clamp(all(0.5F) - pixels, all(0), all(1));
    }

private:
    struct Offsets {
        Floats length;
        Floats sign;
    };

    static HWY_INLINE Offsets offset(Floats x, KernelMask::Slope slope, KernelMask::Offset start) {
        const Floats moved = x * all(slope.per_x);
        const Floats to_end = all(start.to_end) + moved;
        const Floats to_start = all(start.to_start) - moved;
        return {hn::Max(to_end, to_start), to_end - to_start};
    }

    KernelMask::Slope u_;
    KernelMask::Slope v_;
    KernelMask::Row row_;
    float radius_;
};

// Coverage is found for whole blocks of `widest_vector` columns. So the method that gives a pixel its value
// depends neither on the SIMD target nor on where a piece starts.

HWY_INLINE Span blocks_around(Span span) {
    return {span.begin & -widest_vector, (span.end + widest_vector - 1) & -widest_vector};
}

HWY_INLINE Span blocks_within(Span span) {
    return {(span.begin + widest_vector - 1) & -widest_vector, span.end & -widest_vector};
}

/// `span` is in output columns. The result is relative to `left`, and lies within `limits` even if it is
/// empty.
HWY_INLINE Span clamped(Span span, std::int32_t left, Span limits) {
    const std::int32_t begin = std::clamp(span.begin - left, limits.begin, limits.end);
    return {begin, std::clamp(span.end - left, begin, limits.end)};
}

HWY_INLINE void fill(float value, Span blocks, float* coverage) {
    for (std::int32_t x = blocks.begin; x < blocks.end; x += lanes) {
        hn::Store(all(value), floats, coverage + x);
    }
}

/// Evaluates the mask only where its edge crosses the row.
template <Mask::Kind kind>
HWY_INLINE void apply_mask(const KernelMask& mask, Span blocks, Row row, float* coverage) {
    const KernelMask::Row crossing = mask.row(row.y);
    const Span outer = clamped(blocks_around(crossing.outer), row.left, blocks);
    const Span inner = clamped(blocks_within(crossing.inner), row.left, outer);
    if constexpr (kind == Mask::Kind::cutout) {
        fill(0, inner, coverage);
    } else {
        fill(0, {blocks.begin, outer.begin}, coverage);
        fill(0, {outer.end, blocks.end}, coverage);
    }
    const MaskSampler sampler(mask, crossing);
    const Floats counting = hn::Iota(floats, 0);
    for (const Span edge : {Span{outer.begin, inner.begin}, Span{inner.end, outer.end}}) {
        for (std::int32_t x = edge.begin; x < edge.end; x += lanes) {
            const Floats columns = all(static_cast<float>(row.left + x)) + counting;
            const Floats inside =
                kind == Mask::Kind::falloff ? sampler.falloff(columns) : sampler.clip(columns);
            const Floats kept = kind == Mask::Kind::cutout ? all(1) - inside : inside;
            hn::Store(hn::Load(floats, coverage + x) * kept, floats, coverage + x);
        }
    }
}

/// Sets `columns` of `coverage` to the product of the alpha and the masks, from 0 to 65535.
HWY_INLINE void find_coverage(const Effects& effects, Span columns, Row row, float* coverage) {
    using enum Mask::Kind;
    const Span blocks = blocks_around(columns);
    fill(effects.alpha * 65535, blocks, coverage);
    for (const KernelMask& mask : effects.masks) {
        switch (mask.kind) {
        case clip: apply_mask<clip>(mask, blocks, row, coverage); break;
        case cutout: apply_mask<cutout>(mask, blocks, row, coverage); break;
        case falloff: apply_mask<falloff>(mask, blocks, row, coverage); break;
        }
    }
}

/// Multiplies the pixels by the result of find_coverage().
HWY_INLINE Pixels covered(Pixels pixels, const float* coverage) {
    const Words weight =
        both_low_halves(hn::BitCast(words, hn::ConvertTo(signed_words, hn::LoadU(floats, coverage))));
    return {multiply(pixels.red_blue, weight), multiply(pixels.green_alpha, weight)};
}

}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
