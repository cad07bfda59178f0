#include "compositor/render/cpu/kernels.h"

#include <sys/auxv.h>

// SSE4 adds nothing that these loops need, and vectors without a size cannot be members of a struct.
#define HWY_DISABLED_TARGETS (HWY_SSE4 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#define HWY_TARGET_INCLUDE "compositor/render/cpu/kernels.cpp"
#include <hwy/foreach_target.h>

#include "compositor/render/cpu/blur-inl.h"
#include "compositor/render/cpu/decode-inl.h"
#include "compositor/render/cpu/effects-inl.h"
#include "compositor/render/cpu/filter-inl.h"
#include "compositor/render/cpu/pixels-inl.h"
#include "compositor/render/cpu/texels-inl.h"
#include "compositor/render/cpu/write-inl.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {
namespace {

// A Source is a functor that returns a vector of pixels starting at column `x`. Only `count` must be valid.

struct SolidSource {
    Pixels color;

    HWY_INLINE Pixels operator()(std::int32_t /*x*/, std::int32_t /*count*/) const { return color; }
};

struct PackedSource {
    const std::uint32_t* first;
    const std::uint32_t* end;  ///< The end of the readable memory.
    std::int32_t first_column = 0;
    std::ptrdiff_t next_row = 0;
    Widen widen;

    [[nodiscard]] HWY_INLINE Words load(std::int32_t x, std::int32_t count) const {
        const std::uint32_t* const from = first + (x - first_column);
        return load_first(from, count == lanes || end - from >= lanes ? lanes : count);
    }
    [[nodiscard]] HWY_INLINE Words packed(std::int32_t x, std::int32_t count) const {
        prefetch(first + (x - first_column), next_row);
        return load(x, count);
    }
    HWY_INLINE Pixels operator()(std::int32_t x, std::int32_t count) const { return widen(packed(x, count)); }
};

/// Blends layers over an opaque base in registers. Their rows are read in parallel, which the hardware
/// prefetcher handles better than explicit prefetches.
template <std::size_t... Above>
struct StackSource {
    PackedSource base;
    std::array<PackedSource, sizeof...(Above)> above;

    HWY_INLINE Pixels operator()(std::int32_t x, std::int32_t count) const {
        Pixels pixels = base.widen(base.load(x, count));
        ((pixels = over(above[Above].widen(above[Above].load(x, count)), pixels)), ...);
        return pixels;
    }
};

struct WideSource {
    const WideRow& row;

    HWY_INLINE Pixels operator()(std::int32_t x, std::int32_t /*count*/) const { return load(row, x); }
};

struct TwoRowSource {
    const WideRow& upper;
    const WideRow& lower;
    Words weight;

    HWY_INLINE Pixels operator()(std::int32_t x, std::int32_t /*count*/) const {
        return mix(load(upper, x), load(lower, x), weight);
    }
};

template <class Source>
struct CoveredSource {
    Source source;
    const float* coverage;

    HWY_INLINE Pixels operator()(std::int32_t x, std::int32_t count) const {
        return covered(source(x, count), coverage + x);
    }
};

template <Blend blend, class Source>
struct BlendedSource {
    Source source;
    Words alpha;
    Words forced_alpha;
    const WideRow& below;

    HWY_INLINE Pixels operator()(std::int32_t x, std::int32_t count) const {
        Pixels pixels = source(x, count);
        if constexpr (blend == Blend::faded_over) {
            pixels = {multiply(pixels.red_blue, alpha), multiply(pixels.green_alpha | forced_alpha, alpha)};
        }
        if constexpr (blend == Blend::replace) {
            return {pixels.red_blue, pixels.green_alpha | forced_alpha};
        } else {
            return over(pixels, load(below, x));
        }
    }
};

// A Finish is like a Source, but returns pixels packed in the target's format.

template <class Source>
struct NarrowingFinish {
    Source source;

    HWY_INLINE Words operator()(std::int32_t x, std::int32_t count) const { return narrow(source(x, count)); }
};

/// For opaque texels with nothing over them.
struct CopyFinish {
    PackedSource source;
    Shuffle to_target_order;

    HWY_INLINE Words operator()(std::int32_t x, std::int32_t count) const {
        return with_full_alpha(to_target_order(source.packed(x, count)));
    }
};

/// For exactly two layers: an opaque base, and above it texels in the target's channel order. The upper
/// texels are exact 8-bit values, so they can be added after rounding, without widening, for the same result.
struct PairFinish {
    PackedSource base;
    PackedSource above;

    HWY_INLINE Words operator()(std::int32_t x, std::int32_t count) const {
        const Pixels below = base.widen(base.load(x, count));
        const Words packed = above.load(x, count);
        const Words alpha = Shuffle({3, 3, 3, 3})(packed);
        const Words background =
            narrow({remainder(below.red_blue, alpha), remainder(below.green_alpha, alpha)});
        return with_full_alpha(add_bytes_saturated(packed, background));
    }
};

template <Blend blend, class Source>
HWY_INLINE void blend_as(const Source& source, const Piece& piece, Row row, WideRow& blended) {
    const Words alpha = hn::Set(words, piece.paint->alpha * 0x10001U);
    const Words forced = hn::Set(words, piece.paint->opaque ? 0xffff0000 : 0);
    const BlendedSource<blend, Source> result{source, alpha, forced, blended};
    if (piece.topmost) {
        write_target(NarrowingFinish<decltype(result)>{result}, piece.columns, row);
    } else {
        write_row(result, piece.columns, blended);
    }
}

template <class Source>
HWY_INLINE void blend(const Source& source, const Piece& piece, Row row, WideRow& blended) {
    switch (piece.paint->blend) {
    case Blend::replace: blend_as<Blend::replace>(source, piece, row, blended); break;
    case Blend::over: blend_as<Blend::over>(source, piece, row, blended); break;
    case Blend::faded_over: blend_as<Blend::faded_over>(source, piece, row, blended); break;
    }
}

HWY_INLINE SolidSource solid_source(const Paint& paint) {
    return {{hn::Set(words, paint.solid_red_blue), hn::Set(words, paint.solid_green_alpha)}};
}

HWY_NOINLINE void draw_solid(const Piece& piece, Row row, WideRow& blended) {
    blend(solid_source(*piece.paint), piece, row, blended);
}

HWY_INLINE bool lies_in_rows(const Texels& texels) {
    return offset_of(texels, texels.u.per_x, texels.v.per_x) == 1;
}

/// For 8888 texels for which lies_in_rows() is true.
HWY_INLINE PackedSource stored_source(const Piece& piece, Row row) {
    const Texels& texels = piece.paint->texels;
    return {.first = texel_at(texels, row.left + piece.columns.begin, row.y),
            .end = texels.first + (texels.size.height - 1) * texels.stride + texels.size.width,
            .first_column = piece.columns.begin,
            .next_row = offset_of(texels, texels.u.per_y, texels.v.per_y),
            .widen = Widen(texels)};
}

HWY_INLINE PackedSource packed_source(const Piece& piece, Row row, Scratch& scratch) {
    const Texels& texels = piece.paint->texels;
    if (texels.non_rgba8 != nullptr) {
        const auto [begin, end] = piece.columns;
        const std::int32_t u = whole(texels.u.at(row.left + begin, row.y));
        std::uint32_t* const decoded = &scratch.decoded[decoding_slack];
        decode(*texels.non_rgba8, whole(texels.v.at(row.left, row.y)), {u, u + end - begin}, decoded,
               scratch);
        return {.first = decoded,
                .end = scratch.decoded.data() + scratch.decoded.size(),
                .first_column = begin,
                .widen = Widen(texels)};
    }
    if (!lies_in_rows(texels)) {
        const WordRow& reordered = reordered_row(piece, row, scratch);
        return {
            .first = reordered.data(), .end = reordered.data() + reordered.size(), .widen = Widen(texels)};
    }
    return stored_source(piece, row);
}

HWY_NOINLINE void draw_whole_texels(const Piece& piece, Row row, WideRow& blended, Scratch& scratch) {
    const PackedSource source = packed_source(piece, row, scratch);
    if (piece.topmost && piece.paint->blend == Blend::replace) {
        const Shuffle order(piece.paint->texels.swap_red_blue ? BytePattern{2, 1, 0, 3}
                                                              : BytePattern{0, 1, 2, 3});
        write_target(CopyFinish{source, order}, piece.columns, row);
    } else {
        blend(source, piece, row, blended);
    }
}

/// A fast path for small translucent layers, which avoids the set-up of the general path. It works on the
/// row's aligned vectors, and masks out the texels outside the piece. Returns false if the piece is not a
/// sprite, or if those vectors would read outside the texture.
HWY_INLINE bool try_sprite(const Piece& piece, Row row, WideRow& blended) {
    const Paint& paint = *piece.paint;
    if (!paint.is_sprite || piece.topmost) {
        return false;
    }
    const Texels& texels = paint.texels;
    const auto [begin, end] = piece.columns;
    const std::int32_t first = begin & -lanes;
    const std::int32_t last = (end - 1) & -lanes;
    const std::ptrdiff_t offset = offset_of(texels, texels.u.origin, texels.v.origin);
    const std::ptrdiff_t start = offset + std::ptrdiff_t{row.y} * texels.stride + row.left + first;
    if (start < 0 ||
        start + (last - first) + lanes > (texels.size.height - 1) * texels.stride + texels.size.width) {
        return false;
    }
    const Widen widen(texels);
    const std::uint32_t* from = texels.first + start;
    // Prefetch two rows ahead, because the last vector of a row already reads into the next row.
    const std::ptrdiff_t ahead = 2 * std::ptrdiff_t{texels.stride};
    auto outside = hn::FirstN(words, begin - first);
    for (std::int32_t x = first; x < last; x += lanes, from += lanes, outside = hn::FirstN(words, 0)) {
        prefetch(from, ahead);
        store(over(widen(hn::IfThenZeroElse(outside, hn::LoadU(words, from))), load(blended, x)), blended, x);
    }
    prefetch(from, ahead);
    const auto inside = hn::AndNot(outside, hn::FirstN(words, end - last));
    store(over(widen(hn::IfThenElseZero(inside, hn::LoadU(words, from))), load(blended, last)), blended,
          last);
    return true;
}

HWY_NOINLINE void draw_scaled(const Piece& piece, Row row, WideRow& blended, Scratch& scratch) {
    const Paint& paint = *piece.paint;
    const std::int32_t v = position_of(paint.texels.v.at(row.left, row.y), paint.texels.size.height);
    const std::uint32_t weight = v & 0xffff;
    const WideRow& upper = filtered_row(paint, v >> 16, row, piece.columns, scratch);
    const WideRow& lower =
        weight == 0 ? upper : filtered_row(paint, (v >> 16) + 1, row, piece.columns, scratch);
    blend(TwoRowSource{upper, lower, hn::Set(words, weight * 0x10001U)}, piece, row, blended);
}

HWY_NOINLINE void draw_affine(const Piece& piece, Row row, WideRow& blended, Scratch& scratch) {
    sample_affine(piece.paint->texels, row, piece.columns, scratch.sampled);
    blend(WideSource{scratch.sampled}, piece, row, blended);
}

void draw_with_effects(const Piece& piece, Row row, Scratch& scratch);

HWY_INLINE void draw_piece(const Piece& piece, Row row, WideRow& blended, Scratch& scratch) {
    switch (piece.paint->sampling) {
    case Sampling::solid: draw_solid(piece, row, blended); break;
    case Sampling::whole_texels: draw_whole_texels(piece, row, blended, scratch); break;
    case Sampling::scaled: draw_scaled(piece, row, blended, scratch); break;
    case Sampling::affine: draw_affine(piece, row, blended, scratch); break;
    case Sampling::with_effects: draw_with_effects(piece, row, scratch); break;
    }
}

HWY_NOINLINE void draw_with_effects(const Piece& piece, Row row, Scratch& scratch) {
    const Effects& effects = *piece.paint->effects;
    float* const coverage = scratch.coverage.data();
    find_coverage(effects, piece.columns, row, coverage);
    if (effects.raw.sampling == Sampling::solid) {
        blend_as<Blend::over>(CoveredSource<SolidSource>{solid_source(effects.raw), coverage}, piece, row,
                              scratch.blended);
        return;
    }
    draw_piece({&effects.raw, piece.columns}, row, scratch.raw, scratch);
    if (effects.matrix) {
        recolor_row(*effects.matrix, piece.columns, scratch.raw);
    }
    blend(CoveredSource<WideSource>{{scratch.raw}, coverage}, piece, row, scratch.blended);
}

constexpr std::size_t max_in_stack = 4;

/// How many of the first pieces a StackSource can blend together.
HWY_INLINE std::size_t stack_height(std::span<const Piece> pieces) {
    const Piece& base = pieces.front();
    // Shorter rows end before the hardware prefetcher has started.
    constexpr std::int32_t min_width = 512;
    if (base.columns.end - base.columns.begin < min_width || base.paint->blend != Blend::replace ||
        base.paint->sampling != Sampling::whole_texels) {
        return 1;
    }
    std::size_t height = 1;
    for (; height < std::min(pieces.size(), max_in_stack); ++height) {
        const Paint& paint = *pieces[height].paint;
        const Span columns = pieces[height].columns;
        // Only the base may need the scratch rows.
        if (columns.begin != base.columns.begin || columns.end != base.columns.end ||
            paint.blend != Blend::over || paint.sampling != Sampling::whole_texels ||
            paint.texels.non_rgba8 != nullptr || !lies_in_rows(paint.texels)) {
            break;
        }
    }
    return height;
}

template <std::size_t... Above>
HWY_NOINLINE void draw_stack(std::span<const Piece> pieces, Row row, Scratch& scratch) {
    const StackSource<Above...> source{packed_source(pieces.front(), row, scratch),
                                       {stored_source(pieces[Above + 1], row)...}};
    Piece whole = pieces.front();
    whole.topmost = pieces[sizeof...(Above)].topmost;
    blend_as<Blend::replace>(source, whole, row, scratch.blended);
}

HWY_NOINLINE void draw_pair(std::span<const Piece> pieces, Row row, Scratch& scratch) {
    if (pieces[1].topmost && !pieces[1].paint->texels.swap_red_blue) {
        write_target(PairFinish{packed_source(pieces[0], row, scratch), stored_source(pieces[1], row)},
                     pieces[0].columns, row);
    } else {
        draw_stack<0>(pieces, row, scratch);
    }
}

void draw_row(std::span<const Piece> pieces, Row row, Scratch& scratch) {
    for (std::size_t height = 0; !pieces.empty(); pieces = pieces.subspan(height)) {
        if (try_sprite(pieces.front(), row, scratch.blended)) {
            height = 1;
            continue;
        }
        height = stack_height(pieces);
        switch (height) {
        case 2: draw_pair(pieces, row, scratch); continue;
        case 3: draw_stack<0, 1>(pieces, row, scratch); continue;
        case max_in_stack: draw_stack<0, 1, 2>(pieces, row, scratch); continue;
        default: break;
        }
        draw_piece(pieces.front(), row, scratch.blended, scratch);
    }
}

void decode_area(const NonRgba8Source& non_rgba8, Rect area, std::uint32_t* out, std::ptrdiff_t stride,
                 Scratch& scratch) {
    for (std::int32_t y = area.y; y < area.bottom(); ++y) {
        decode(non_rgba8, y, {area.x, area.right()}, out + y * stride + area.x, scratch);
    }
}

Kernels kernels() {
    return {hwy::TargetName(HWY_TARGET), draw_row, end_rows, decode_area, blur_row};
}

}  // namespace
}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace surface::compositor::cpu {

std::vector<Kernels> available_kernels() {
    std::vector<Kernels> available;
    [[maybe_unused]] const auto offer = [&](std::int64_t target, Kernels (*kernels)(), bool is_supported) {
        if (kernels != nullptr && target != HWY_STATIC_TARGET && is_supported) {
            available.push_back(kernels());
        }
    };
    // libhwy could detect the targets, but loading it costs milliseconds, because it calibrates a timer.
#if HWY_ARCH_X86
    const bool has_ssse3 = __builtin_cpu_supports("ssse3");
    const bool has_avx2 = has_ssse3 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                          __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma");
    const bool has_avx3 = has_avx2 && __builtin_cpu_supports("avx512f") &&
                          __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
                          __builtin_cpu_supports("avx512bw");
    offer(HWY_AVX3, HWY_CHOOSE_AVX3(kernels), has_avx3);
    offer(HWY_AVX2, HWY_CHOOSE_AVX2(kernels), has_avx2);
    offer(HWY_SSSE3, HWY_CHOOSE_SSSE3(kernels), has_ssse3);
#elif HWY_ARCH_ARM_V7
    constexpr unsigned long needed = HWCAP_ARM_NEON | HWCAP_ARM_VFPv4;
    offer(HWY_NEON, HWY_CHOOSE_NEON(kernels), (::getauxval(AT_HWCAP) & needed) == needed);
#endif
    // The compiler's baseline needs no test. On AArch64 it is NEON.
    available.push_back(HWY_STATIC_DISPATCH(kernels)());
    return available;
}

}  // namespace surface::compositor::cpu
#endif
