// Finding the texels of paints that need no filtering.
//
// Highway includes this once for each instruction set.
#if defined(SURFACED_TEXELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SURFACED_TEXELS_INL_H
#undef SURFACED_TEXELS_INL_H
#else
#define SURFACED_TEXELS_INL_H
#endif

#include "compositor/render/cpu/pixels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {

HWY_INLINE std::int32_t whole(std::uint64_t coordinate) {
    return static_cast<std::int16_t>(coordinate >> 32U);
}

/// The offset in words, for integer coordinates.
HWY_INLINE std::ptrdiff_t offset_of(const Texels& texels, std::uint64_t u, std::uint64_t v) {
    return std::ptrdiff_t{whole(v)} * texels.stride + whole(u);
}

HWY_INLINE const std::uint32_t* texel_at(const Texels& texels, std::int32_t x, std::int32_t y) {
    return texels.first + offset_of(texels, texels.u.at(x, y), texels.v.at(x, y));
}

/// Copies `count` texels that are `step` apart into a contiguous row.
HWY_INLINE void line_up(const std::uint32_t* from, std::ptrdiff_t step, std::int32_t count,
                        std::uint32_t* to) {
    std::int32_t i = 0;
    if (step == -1) {
        for (; i + lanes <= count; i += lanes) {
            hn::StoreU(hn::Reverse(words, hn::LoadU(words, from - i - (lanes - 1))), words, to + i);
        }
    }
    for (; i < count; ++i) {
        to[i] = from[i * step];
    }
}

/// Returns the paint's transposed block for row `y`. Returns null if too few rows remain to fill a block, or
/// if all blocks are in use. Evicting another paint's block would make both paints refill theirs in every
/// row.
HWY_INLINE TurnedKey* claim_block(const Paint& paint, std::int32_t y, Scratch& scratch) {
    TurnedKey* vacant = nullptr;
    for (TurnedKey& key : scratch.turned_keys) {
        if (key.rows.end <= y) {
            vacant = &key;
        } else if (key.paint == &paint) {
            return &key;
        }
    }
    if (vacant == nullptr || y + Scratch::block_rows > paint.bounds.bottom()) {
        return nullptr;
    }
    *vacant = {.paint = &paint, .rows = {y, y + Scratch::block_rows}};
    vacant->missing.add({0, strip_width});
    return vacant;
}

/// Returns a scratch row with the piece's texels in output order. With a 90-degree rotation, each texel is in
/// a different cache line and page, so the texels of the following rows are fetched at the same time.
HWY_INLINE const WordRow& reordered_row(const Piece& piece, Row row, Scratch& scratch) {
    constexpr std::int32_t shortest_worth_a_block = 128;
    const Texels& texels = piece.paint->texels;
    const Span columns = piece.columns;
    const std::ptrdiff_t step = offset_of(texels, texels.u.per_x, texels.v.per_x);
    const std::ptrdiff_t row_step = offset_of(texels, texels.u.per_y, texels.v.per_y);
    TurnedKey* const key = texels.v.per_x != 0 && columns.end - columns.begin >= shortest_worth_a_block
                               ? claim_block(*piece.paint, row.y, scratch)
                               : nullptr;
    if (key == nullptr) {
        line_up(texel_at(texels, row.left + columns.begin, row.y), step, columns.end - columns.begin,
                &scratch.gathered[columns.begin]);
        return scratch.gathered;
    }
    auto& block = scratch.turned[key - scratch.turned_keys.data()];
    key->missing.for_each_run(columns, [&](Span run) HWY_ATTR {
        const std::uint32_t* const first = texel_at(texels, row.left + run.begin, key->rows.begin);
        for (std::ptrdiff_t x = run.begin; x < run.end; ++x) {
            const std::uint32_t* const from = first + (x - run.begin) * step;
            prefetch(from, 16 * step + (Scratch::block_rows - 1) * row_step);
#pragma GCC unroll 16
            for (std::ptrdiff_t y = 0; y < Scratch::block_rows; ++y) {
                block[y][x] = from[y * row_step];
            }
        }
        key->missing.remove(run);
    });
    return block[row.y - key->rows.begin];
}

}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
