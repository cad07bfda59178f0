#include "compositor/render/cpu/kernels.h"

// SSE4 adds nothing that these loops need, and vectors without a size cannot be members of a struct.
#define HWY_DISABLED_TARGETS (HWY_SSE4 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#define HWY_TARGET_INCLUDE "compositor/render/cpu/kernels.cpp"
#include <hwy/foreach_target.h>

#include "compositor/render/cpu/decode-inl.h"
#include "compositor/render/cpu/effects-inl.h"
#include "compositor/render/cpu/filter-inl.h"
#include "compositor/render/cpu/pixels-inl.h"
#include "compositor/render/cpu/texels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {
namespace {

// A source gives the pixels from column `x`, of which the first `count` matter.

struct SolidSource {
    Pixels color;

    HWY_INLINE Pixels operator()(std::int32_t /*x*/, std::int32_t /*count*/) const { return color; }
};

struct PackedSource {
    const std::uint32_t* first;
    const std::uint32_t* end;  ///< Of what may be read.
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

/// Layers over an opaque one, blended in registers. Their rows stream in side by side, which the processor
/// foresees better than any prefetch does.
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

// A step does the work for `count` pixels from column `x`.

template <Blend blend, bool topmost, class Source>
struct BlendStep {
    Source source;
    Words alpha;
    Words forced_alpha;
    WideRow& blended;
    std::uint32_t* target;

    HWY_INLINE void operator()(std::int32_t x, std::int32_t count) const {
        Pixels pixels = source(x, count);
        if constexpr (blend == Blend::faded_over) {
            pixels = {multiply(pixels.red_blue, alpha), multiply(pixels.green_alpha | forced_alpha, alpha)};
        }
        if constexpr (blend == Blend::replace) {
            pixels.green_alpha = pixels.green_alpha | forced_alpha;
        } else {
            pixels = over(pixels, load(blended, x));
        }
        if constexpr (topmost) {
            store_first(narrow(pixels), target + x, count);
        } else if (count == lanes) {
            store(pixels, blended, x);
        } else {
            const auto inside = hn::FirstN(words, count);
            const Pixels beside = load(blended, x);
            store({hn::IfThenElse(inside, pixels.red_blue, beside.red_blue),
                   hn::IfThenElse(inside, pixels.green_alpha, beside.green_alpha)},
                  blended, x);
        }
    }
};

/// For opaque texels with nothing over them.
struct CopyStep {
    PackedSource source;
    Shuffle to_target_order;
    std::uint32_t* target;

    HWY_INLINE void operator()(std::int32_t x, std::int32_t count) const {
        store_first(with_full_alpha(to_target_order(source.packed(x, count))), target + x, count);
    }
};

/// For texels in the target's order over opaque ones, with nothing over both. They are whole levels, so
/// adding them after the rounding gives the same bits as before it, and they need no widening.
struct PairStep {
    PackedSource base;
    PackedSource above;
    std::uint32_t* target;

    HWY_INLINE void operator()(std::int32_t x, std::int32_t count) const {
        const Pixels below = base.widen(base.load(x, count));
        const Words packed = above.load(x, count);
        const Words alpha = Shuffle({3, 3, 3, 3})(packed);
        const Words rest = narrow({remainder(below.red_blue, alpha), remainder(below.green_alpha, alpha)});
        store_first(with_full_alpha(add_bytes_saturated(packed, rest)), target + x, count);
    }
};

template <class Step>
HWY_INLINE void for_each_vector(Span columns, const Step step) {
    std::int32_t x = columns.begin;
    for (; x + lanes <= columns.end; x += lanes) {
        step(x, lanes);
    }
    if (x < columns.end) {
        step(x, (columns.end - x) % lanes);
    }
}

template <Blend blend, class Source>
HWY_INLINE void blend_as(const Source& source, const Piece& piece, Row row, WideRow& blended) {
    const Words alpha = hn::Set(words, piece.paint->alpha * 0x10001U);
    const Words forced = hn::Set(words, piece.paint->opaque ? 0xffff0000 : 0);
    if (piece.topmost) {
        for_each_vector(piece.columns,
                        BlendStep<blend, true, Source>{source, alpha, forced, blended, row.target});
    } else {
        for_each_vector(piece.columns,
                        BlendStep<blend, false, Source>{source, alpha, forced, blended, row.target});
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

HWY_NOINLINE void draw_solid(const Piece& piece, Row row, WideRow& blended) {
    const Paint& paint = *piece.paint;
    blend(SolidSource{{hn::Set(words, paint.solid_red_blue), hn::Set(words, paint.solid_green_alpha)}}, piece,
          row, blended);
}

HWY_INLINE bool lies_in_rows(const Texels& texels) {
    return offset_of(texels, texels.u.per_x, texels.v.per_x) == 1;
}

/// For 8888 texels that lie in rows.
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
    if (texels.coded != nullptr) {
        const auto [begin, end] = piece.columns;
        const std::int32_t u = whole(texels.u.at(row.left + begin, row.y));
        std::uint32_t* const decoded = &scratch.decoded[decoding_slack];
        decode(*texels.coded, whole(texels.v.at(row.left, row.y)), {u, u + end - begin}, decoded, scratch);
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
        for_each_vector(piece.columns, CopyStep{source, order, row.target});
    } else {
        blend(source, piece, row, blended);
    }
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

void draw_treated(const Piece& piece, Row row, Scratch& scratch);

HWY_INLINE void draw_piece(const Piece& piece, Row row, WideRow& blended, Scratch& scratch) {
    switch (piece.paint->sampling) {
    case Sampling::solid: draw_solid(piece, row, blended); break;
    case Sampling::whole_texels: draw_whole_texels(piece, row, blended, scratch); break;
    case Sampling::scaled: draw_scaled(piece, row, blended, scratch); break;
    case Sampling::affine: draw_affine(piece, row, blended, scratch); break;
    case Sampling::treated: draw_treated(piece, row, scratch); break;
    }
}

HWY_NOINLINE void draw_treated(const Piece& piece, Row row, Scratch& scratch) {
    const Effects& effects = *piece.paint->effects;
    draw_piece({&effects.raw, piece.columns}, row, scratch.raw, scratch);
    apply_effects(effects, piece.columns, row, scratch);
    blend(WideSource{scratch.raw}, piece, row, scratch.blended);
}

constexpr std::size_t most_in_stack = 4;

/// How many of the first pieces a StackSource can take.
HWY_INLINE std::size_t stack_height(std::span<const Piece> pieces) {
    const Piece& base = pieces.front();
    // Shorter rows end before the processor has caught on.
    constexpr std::int32_t least_width = 512;
    if (base.columns.end - base.columns.begin < least_width || base.paint->blend != Blend::replace ||
        base.paint->sampling != Sampling::whole_texels) {
        return 1;
    }
    std::size_t height = 1;
    for (; height < std::min(pieces.size(), most_in_stack); ++height) {
        const Paint& paint = *pieces[height].paint;
        const Span columns = pieces[height].columns;
        // Only the base may need the scratch rows.
        if (columns.begin != base.columns.begin || columns.end != base.columns.end ||
            paint.blend != Blend::over || paint.sampling != Sampling::whole_texels ||
            paint.texels.coded != nullptr || !lies_in_rows(paint.texels)) {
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
        for_each_vector(pieces[0].columns, PairStep{packed_source(pieces[0], row, scratch),
                                                    stored_source(pieces[1], row), row.target});
    } else {
        draw_stack<0>(pieces, row, scratch);
    }
}

void draw_row(std::span<const Piece> pieces, Row row, Scratch& scratch) {
    for (std::size_t height = 0; !pieces.empty(); pieces = pieces.subspan(height)) {
        height = stack_height(pieces);
        switch (height) {
        case 2: draw_pair(pieces, row, scratch); continue;
        case 3: draw_stack<0, 1>(pieces, row, scratch); continue;
        case most_in_stack: draw_stack<0, 1, 2>(pieces, row, scratch); continue;
        default: break;
        }
        draw_piece(pieces.front(), row, scratch.blended, scratch);
    }
}

void decode_area(const Coded& coded, Rect area, std::uint32_t* out, std::ptrdiff_t stride, Scratch& scratch) {
    for (std::int32_t y = area.y; y < area.bottom(); ++y) {
        decode(coded, y, {area.x, area.right()}, out + y * stride + area.x, scratch);
    }
}

Kernels kernels() {
    return {hwy::TargetName(HWY_TARGET), draw_row, decode_area};
}

}  // namespace
}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace surface::compositor::cpu {

std::vector<Kernels> available_kernels() {
    std::vector<Kernels> available;
    const auto offer = [&](std::int64_t target, Kernels (*kernels)()) {
        if (kernels != nullptr && target != HWY_STATIC_TARGET && (hwy::SupportedTargets() & target) != 0) {
            available.push_back(kernels());
        }
    };
    offer(HWY_AVX3, HWY_CHOOSE_AVX3(kernels));
    offer(HWY_AVX2, HWY_CHOOSE_AVX2(kernels));
    offer(HWY_SSSE3, HWY_CHOOSE_SSSE3(kernels));
    offer(HWY_NEON, HWY_CHOOSE_NEON(kernels));
    // The compiler's baseline needs no test. Highway's would deny NEON to processors without AES.
    available.push_back(HWY_STATIC_DISPATCH(kernels)());
    return available;
}

}  // namespace surface::compositor::cpu
#endif
