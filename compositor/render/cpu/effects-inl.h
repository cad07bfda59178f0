// Colour matrices and masks, applied to a row that has been sampled.
//
// Highway includes this once for each instruction set.

#if defined(SURFACED_EFFECTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SURFACED_EFFECTS_INL_H
#undef SURFACED_EFFECTS_INL_H
#else
#define SURFACED_EFFECTS_INL_H
#endif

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
    for (std::size_t row = 0; row < out.size(); ++row) {
        auto sum = hn::Zero(signed_words);
        for (std::size_t column = 0; column < channels.size(); ++column) {
            sum = sum + hn::BitCast(signed_words, hn::ShiftRight<3>(channels[column])) *
                            hn::Set(signed_words, matrix[4 * row + column]);
        }
        out[row] = hn::BitCast(words, hn::Clamp(hn::ShiftRight<Effects::matrix_bits - 3>(sum),
                                                hn::Zero(signed_words), hn::BitCast(signed_words, alpha)));
    }
    return {out[0] | hn::ShiftLeft<16>(out[2]), out[1] | hn::ShiftLeft<16>(alpha)};
}

/// Applies the effects in place to `columns` of Scratch::raw.
HWY_INLINE void apply_effects(const Effects& effects, Span columns, Row row, Scratch& scratch) {
    const auto coverage = std::span(scratch.coverage).subspan(columns.begin, columns.end - columns.begin);
    std::ranges::fill(coverage, effects.alpha * 65535);
    for (const Mask& mask : effects.masks) {
        mask.apply(coverage, row.left + columns.begin, row.y);
    }
    const hn::Rebind<float, decltype(words)> floats;
    for (std::int32_t x = columns.begin; x < columns.end; x += lanes) {
        Pixels pixels = load(scratch.raw, x);
        if (effects.matrix) {
            pixels = recolor(pixels, *effects.matrix);
        }
        const Words weight = both_low_halves(
            hn::BitCast(words, hn::ConvertTo(signed_words, hn::LoadU(floats, &scratch.coverage[x]))));
        store({multiply(pixels.red_blue, weight), multiply(pixels.green_alpha, weight)}, scratch.raw, x);
    }
}

}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
