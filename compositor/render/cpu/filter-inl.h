// Bilinear sampling of a crop into rows of scratch.
//
// Highway includes this once for each instruction set.
#if defined(SURFACED_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SURFACED_FILTER_INL_H
#undef SURFACED_FILTER_INL_H
#else
#define SURFACED_FILTER_INL_H
#endif

#include "compositor/render/cpu/decode-inl.h"
#include "compositor/render/cpu/pixels-inl.h"
#include "compositor/render/cpu/texels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {

// A position is in texels, in 16.16 fixed point. The high half is the index of the first of two neighbouring
// texels, and the low half is the weight of the second.

/// Returns the position just before the last texel's centre, so that both neighbours are inside the crop.
HWY_INLINE std::int32_t last_position(std::int32_t texel_count) {
    return std::max(((texel_count - 1) << 16) - 1, 0);
}

HWY_INLINE std::int32_t position_of(std::uint64_t coordinate, std::int32_t texel_count) {
    return std::clamp(static_cast<std::int32_t>(coordinate >> 16U), 0, last_position(texel_count));
}

/// Computes position_of() for the pixels of a row, one vector at a time. The lowest 16 bits of the coordinate
/// are accumulated in a separate vector, which has room for the carries of a whole strip.
class Positions {
public:
    HWY_INLINE Positions(std::uint64_t start, std::uint64_t step, std::int32_t texel_count)
        : coarse_(ramp(start >> 16U, step >> 16U)),
          fine_(ramp(start & 0xffffU, step & 0xffffU)),
          coarse_step_(splat((step >> 16U) * lanes)),
          fine_step_(splat((step & 0xffffU) * lanes)),
          last_(splat(last_position(texel_count))) {}

    HWY_INLINE Words next() {
        const hn::RebindToSigned<decltype(words)> integers;
        const auto position = hn::BitCast(integers, coarse_ + hn::ShiftRight<16>(fine_));
        coarse_ += coarse_step_;
        fine_ += fine_step_;
        return hn::BitCast(words, hn::Clamp(position, hn::Zero(integers), hn::BitCast(integers, last_)));
    }

private:
    static HWY_INLINE Words splat(std::uint64_t value) {
        return hn::Set(words, static_cast<std::uint32_t>(value));
    }

    static HWY_INLINE Words ramp(std::uint64_t start, std::uint64_t step) {
        alignas(64) static constexpr std::array<std::uint32_t, widest_vector> counting{
            0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
        return splat(start) + hn::Load(words, counting.data()) * splat(step);
    }

    Words coarse_;
    Words fine_;
    Words coarse_step_;
    Words fine_step_;
    Words last_;
};

/// Texels are gathered in batches, with scalar loads of two neighbours. That is faster than gather
/// instructions. A batch is long enough for its stores to retire before vector loads read them.
inline constexpr std::int32_t batch = 128;
using BatchWords = std::array<std::uint32_t, batch>;

class Neighbours {
public:
    /// Loads the texel pairs for `count` offsets, rounded up to whole vectors.
    HWY_INLINE void gather(const std::uint32_t* from, std::int32_t crop_width, const BatchWords& offsets,
                           std::int32_t count) {
        if (crop_width == 1) {
            for (std::int32_t i = 0; i < (count + lanes - 1) / lanes * lanes; ++i) {
                pairs_[2 * i] = pairs_[2 * i + 1] = from[offsets[i]];
            }
            return;
        }
        for (std::ptrdiff_t first = 0; first < count; first += lanes) {
#pragma GCC unroll 16
            for (std::ptrdiff_t i = 0; i < lanes; ++i) {
                std::memcpy(&pairs_[2 * (first + i)], from + offsets[first + i], 2 * sizeof(std::uint32_t));
            }
        }
    }

    [[nodiscard]] HWY_INLINE Pixels mixed(std::int32_t index, const Widen& widen, Words weight) const {
        Words left;
        Words right;
        hn::LoadInterleaved2(words, &pairs_[2 * index], left, right);
        return mix(widen(left), widen(right), weight);
    }

private:
    alignas(64) std::array<std::uint32_t, 2 * batch> pairs_;
};

/// Samples under any affine mapping. Like the other filters, it writes whole vectors.
HWY_INLINE void sample_affine(const Texels& texels, Row row, Span columns, WideRow& out) {
    const std::int32_t x = row.left + columns.begin;
    Positions along_u(texels.u.at(x, row.y), texels.u.per_x, texels.size.width);
    Positions along_v(texels.v.at(x, row.y), texels.v.per_x, texels.size.height);
    const Words stride = hn::Set(words, texels.stride);
    const std::uint32_t* const second_row = texels.first + (texels.size.height > 1 ? texels.stride : 0);
    // The prefetch distance: the offset to the texel that this column samples four rows later.
    const std::ptrdiff_t ahead = offset_of(texels, 4 * texels.u.per_y, 4 * texels.v.per_y);
    const Widen widen(texels);
    alignas(64) BatchWords us;
    alignas(64) BatchWords vs;
    alignas(64) BatchWords offsets;
    Neighbours upper;
    Neighbours lower;
    for (std::int32_t start = columns.begin; start < columns.end; start += batch) {
        const std::int32_t count = std::min(batch, columns.end - start);
        for (std::int32_t i = 0; i < count; i += lanes) {
            const Words u = along_u.next();
            const Words v = along_v.next();
            hn::Store(both_low_halves(u), words, &us[i]);
            hn::Store(both_low_halves(v), words, &vs[i]);
            hn::Store(hn::ShiftRight<16>(v) * stride + hn::ShiftRight<16>(u), words, &offsets[i]);
        }
        upper.gather(texels.first, texels.size.width, offsets, count);
        lower.gather(second_row, texels.size.width, offsets, count);
        for (std::int32_t i = 0; i < count; i += lanes) {
            prefetch(second_row + offsets[i], ahead);
            prefetch(second_row + offsets[i + lanes / 2], ahead);
            const Words across = hn::Load(words, &us[i]);
            const Words down = hn::Load(words, &vs[i]);
            store(mix(upper.mixed(i, widen, across), lower.mixed(i, widen, across), down), out, start + i);
        }
    }
}

/// Filters one row of texels horizontally, at any scale.
HWY_INLINE void filter_gathering(const Texels& texels, const std::uint32_t* from, std::uint64_t first_u,
                                 Span columns, WideRow& out) {
    Positions along(first_u, texels.u.per_x, texels.size.width);
    const Widen widen(texels);
    alignas(64) BatchWords weights;
    alignas(64) BatchWords offsets;
    Neighbours neighbours;
    for (std::int32_t start = columns.begin; start < columns.end; start += batch) {
        const std::int32_t count = std::min(batch, columns.end - start);
        for (std::int32_t i = 0; i < count; i += lanes) {
            const Words u = along.next();
            hn::Store(both_low_halves(u), words, &weights[i]);
            hn::Store(hn::ShiftRight<16>(u), words, &offsets[i]);
        }
        neighbours.gather(from, texels.size.width, offsets, count);
        for (std::int32_t i = 0; i < count; i += lanes) {
            prefetch(from + offsets[i], texels.stride);
            prefetch(from + offsets[i + lanes / 2], texels.stride);
            store(neighbours.mixed(i, widen, hn::Load(words, &weights[i])), out, start + i);
        }
    }
}

/// Selects the lanes that `picks` indexes from a window of one or two vectors of texels.
template <int vectors>
HWY_INLINE Words pick(const std::uint32_t* from, Words picks) {
    const auto within = hn::IndicesFromVec(words, picks & hn::Set(words, lanes - 1));
    const Words first = hn::TableLookupLanes(hn::LoadU(words, from), within);
    if constexpr (vectors == 1) {
        return first;
    } else {
        return hn::IfThenElse(hn::TestBit(picks, hn::Set(words, lanes)),
                              hn::TableLookupLanes(hn::LoadU(words, from + lanes), within), first);
    }
}

/// Whether adjacent pixels are at most `vectors` texels apart, and the crop is wider than `vectors` vectors.
HWY_INLINE bool has_windows_of(std::int64_t vectors, const Texels& texels) {
    return std::abs(static_cast<std::int64_t>(texels.u.per_x)) <= vectors << 32U &&
           texels.size.width > vectors * lanes;
}

/// A faster filter_gathering() that requires has_windows_of(vectors). One contiguous load then contains the
/// left neighbours of a whole vector of pixels, and a second load contains the right neighbours.
template <int vectors>
HWY_INLINE void filter_windows(const Texels& texels, const std::uint32_t* from, std::uint64_t first_u,
                               Span columns, WideRow& out) {
    const std::uint64_t step = texels.u.per_x;
    const std::int32_t stride = texels.stride;
    const std::int32_t last_window = texels.size.width - 1 - vectors * lanes;
    Positions along(first_u, step, texels.size.width);
    const Widen widen(texels);
    std::uint64_t leftmost = first_u + (static_cast<std::int64_t>(step) < 0 ? step * (lanes - 1) : 0);
    for (std::int32_t x = columns.begin; x < columns.end; x += lanes, leftmost += step * lanes) {
        const std::int32_t window =
            std::clamp<std::int32_t>(static_cast<std::int16_t>(leftmost >> 32U), 0, last_window);
        const Words u = along.next();
        const Words picks = hn::ShiftRight<16>(u) - hn::Set(words, window);
        const Words left = pick<vectors>(from + window, picks);
        const Words right = pick<vectors>(from + window + 1, picks);
        for (int i = 0; i < vectors; ++i) {
            prefetch(from + window + i * lanes, stride);
        }
        store(mix(widen(left), widen(right), both_low_halves(u)), out, x);
    }
}

/// Returns a row of the paint's texels. If the row must be decoded, only the texels for `columns` are valid.
HWY_INLINE const std::uint32_t* texels_for(const Paint& paint, std::int32_t texel_row, Row row, Span columns,
                                           Scratch& scratch) {
    const Texels& texels = paint.texels;
    if (texels.non_rgba8 == nullptr) {
        return texels.first + texel_row * texels.stride;
    }
    const auto first_neighbour = [&](std::int32_t column) {
        const std::int32_t x = std::clamp(row.left + column, paint.bounds.x, paint.bounds.right() - 1);
        return position_of(texels.u.at(x, row.y), texels.size.width) >> 16;
    };
    const auto [low, high] = std::minmax({first_neighbour(columns.begin), first_neighbour(columns.end - 1)});
    std::uint32_t* const decoded = &scratch.decoded[decoding_slack];
    decode(*texels.non_rgba8, texel_row, {low, std::min(high + 2, texels.size.width)}, decoded + low,
           scratch);
    return decoded;
}

/// Returns a row of the paint's texels, filtered horizontally for `columns`. Only columns that are not cached
/// are computed. Fetching the next texel row does not evict this one.
HWY_INLINE const WideRow& filtered_row(const Paint& paint, std::int32_t texel_row, Row row, Span columns,
                                       Scratch& scratch) {
    const std::size_t slot = (2 * reinterpret_cast<std::uintptr_t>(&paint) / sizeof(Paint) + texel_row % 2) %
                             Scratch::filtered_rows;
    WideRow& out = scratch.filtered[slot];
    FilteredKey& key = scratch.filtered_keys[slot];
    if (key.paint != &paint || key.texel_row != texel_row) {
        key = {.paint = &paint, .texel_row = texel_row};
        key.missing.add({0, strip_width});
    }

    const Texels& texels = paint.texels;
    const Span vectors{columns.begin / lanes * lanes, (columns.end + lanes - 1) / lanes * lanes};
    key.missing.for_each_run(vectors, [&](Span run) HWY_ATTR {
        const std::uint32_t* const from = texels_for(paint, texel_row, row, run, scratch);
        const std::uint64_t first_u = texels.u.at(row.left + run.begin, row.y);
        if (has_windows_of(1, texels)) {
            filter_windows<1>(texels, from, first_u, run, out);
        } else if (has_windows_of(2, texels)) {
            filter_windows<2>(texels, from, first_u, run, out);
        } else {
            filter_gathering(texels, from, first_u, run, out);
        }
        key.missing.remove(run);
    });
    return out;
}

}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
