// Arithmetic on a vector of pixels. A channel has 16 bits, so rounding to 8 happens once, at the very end.
//
// Highway includes this once for each instruction set.
#if defined(SURFACED_PIXELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SURFACED_PIXELS_INL_H
#undef SURFACED_PIXELS_INL_H
#else
#define SURFACED_PIXELS_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "compositor/render/cpu/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// One 32-bit word per pixel. It holds four bytes, or two 16-bit channels or weights.
inline constexpr hn::CappedTag<std::uint32_t, widest_vector> words;
using Words = hn::Vec<decltype(words)>;
inline constexpr auto lanes = static_cast<std::int32_t>(hn::MaxLanes(words));

/// For each byte of the result, lowest first, the index of the source byte.
using BytePattern = std::array<std::uint8_t, 4>;

#if HWY_TARGET == HWY_SCALAR
// This target's vectors have one lane, and cannot be split into narrower ones.

HWY_INLINE Words from_halves(std::uint32_t low, std::uint32_t high) {
    return hn::Set(words, low | high << 16U);
}

HWY_INLINE Words multiply(Words a, Words b) {
    return from_halves((a.raw & 0xffffU) * (b.raw & 0xffffU) >> 16U, (a.raw >> 16U) * (b.raw >> 16U) >> 16U);
}

HWY_INLINE Words add_saturated(Words a, Words b) {
    return from_halves(std::min((a.raw & 0xffffU) + (b.raw & 0xffffU), 0xffffU),
                       std::min((a.raw >> 16U) + (b.raw >> 16U), 0xffffU));
}

HWY_INLINE Words average(Words a, Words b) {
    return from_halves(((a.raw & 0xffffU) + (b.raw & 0xffffU) + 1) / 2,
                       ((a.raw >> 16U) + (b.raw >> 16U) + 1) / 2);
}

HWY_INLINE Words add_bytes_saturated(Words a, Words b) {
    std::uint32_t sum = 0;
    for (unsigned shift = 0; shift < 32; shift += 8) {
        sum |= std::min((a.raw >> shift & 0xffU) + (b.raw >> shift & 0xffU), 0xffU) << shift;
    }
    return hn::Set(words, sum);
}

HWY_INLINE Words high_bytes(Words a) {
    return hn::Set(words, a.raw >> 8U & 0x00ff00ffU);
}

class Shuffle {
public:
    explicit Shuffle(BytePattern pattern) : pattern_(pattern) {}

    HWY_INLINE Words operator()(Words a) const {
        const auto byte = [&](int i) { return (a.raw >> (8 * pattern_[i]) & 0xffU) << (8 * i); };
        return hn::Set(words, byte(0) | byte(1) | byte(2) | byte(3));
    }

private:
    BytePattern pattern_;
};

#else

inline constexpr hn::Repartition<std::uint16_t, decltype(words)> halves;

/// Multiplies each 16-bit half, as a fraction of 65536.
HWY_INLINE Words multiply(Words a, Words b) {
    return hn::BitCast(words, hn::MulHigh(hn::BitCast(halves, a), hn::BitCast(halves, b)));
}

HWY_INLINE Words add_saturated(Words a, Words b) {
    return hn::BitCast(words, hn::SaturatedAdd(hn::BitCast(halves, a), hn::BitCast(halves, b)));
}

HWY_INLINE Words add_bytes_saturated(Words a, Words b) {
    const hn::Repartition<std::uint8_t, decltype(words)> bytes;
    return hn::BitCast(words, hn::SaturatedAdd(hn::BitCast(bytes, a), hn::BitCast(bytes, b)));
}

HWY_INLINE Words average(Words a, Words b) {
    return hn::BitCast(words, hn::AverageRound(hn::BitCast(halves, a), hn::BitCast(halves, b)));
}

/// Moves the high byte of each half down.
HWY_INLINE Words high_bytes(Words a) {
    return hn::BitCast(words, hn::ShiftRight<8>(hn::BitCast(halves, a)));
}

class Shuffle {
public:
    HWY_INLINE explicit Shuffle(BytePattern pattern) {
        // Indices count from the start of each block of 16 bytes.
        alignas(16) static constexpr std::array<std::uint32_t, 4> starts{0, 0x04040404, 0x08080808,
                                                                         0x0c0c0c0c};
        indices_ =
            hn::LoadDup128(words, starts.data()) + hn::Set(words, std::bit_cast<std::uint32_t>(pattern));
    }

    HWY_INLINE Words operator()(Words a) const { return hn::TableLookupBytes(a, indices_); }

private:
    Words indices_;
};

#endif

HWY_INLINE Words both_low_halves(Words a) {
    return Shuffle({0, 1, 0, 1})(a);
}

HWY_INLINE Words both_high_halves(Words a) {
    return Shuffle({2, 3, 2, 3})(a);
}

/// Touches only the first `count` words.
HWY_INLINE Words load_first(const std::uint32_t* from, std::int32_t count) {
    if (count == lanes) {
        return hn::LoadU(words, from);
    }
#if HWY_MEM_OPS_MIGHT_FAULT
    std::array<std::uint32_t, lanes> copy{};
    std::memcpy(copy.data(), from, count * sizeof(std::uint32_t));
    return hn::LoadU(words, copy.data());
#else
    return hn::MaskedLoad(hn::FirstN(words, count), words, from);
#endif
}

/// Touches only the first `count` words, and reads none.
HWY_INLINE void store_first(Words value, std::uint32_t* to, std::int32_t count) {
    if (count == lanes) {
        hn::StoreU(value, words, to);
        return;
    }
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    hn::BlendedStore(value, hn::FirstN(words, count), words, to);
#else
    std::array<std::uint32_t, lanes> copy;
    hn::StoreU(value, words, copy.data());
    for (std::int32_t i = 0; i < lanes - 1; ++i) {
        if (i < count) {
            to[i] = copy[i];
        }
    }
#endif
}

/// Prefetches `element + distance`, which need not be a valid address. The kernels switch between layers in
/// every row, too often for the hardware prefetcher to predict the next row. The data goes to the L2 cache,
/// because the current row fills L1.
template <class T>
HWY_INLINE void prefetch(const T* element, std::ptrdiff_t distance) {
    const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(element) + distance * sizeof(T);
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 1);  // NOLINT(performance-no-int-to-ptr)
}

/// Premultiplied, as in a WideRow.
struct Pixels {
    Words red_blue;
    Words green_alpha;
};

HWY_INLINE Pixels load(const WideRow& row, std::int32_t x) {
    return {hn::LoadU(words, row.red_blue.data() + x), hn::LoadU(words, row.green_alpha.data() + x)};
}

HWY_INLINE void store(Pixels pixels, WideRow& row, std::int32_t x) {
    hn::StoreU(pixels.red_blue, words, row.red_blue.data() + x);
    hn::StoreU(pixels.green_alpha, words, row.green_alpha.data() + x);
}

/// From 8 bits a channel to 16. Doubling a byte multiplies it by 257, which takes 255 to 65535.
class Widen {
public:
    HWY_INLINE explicit Widen(const Texels& texels)
        : red_blue_(texels.swap_red_blue ? BytePattern{2, 2, 0, 0} : BytePattern{0, 0, 2, 2}) {}

    HWY_INLINE Pixels operator()(Words packed) const {
        return {red_blue_(packed), Shuffle({1, 1, 3, 3})(packed)};
    }

private:
    Shuffle red_blue_;
};

HWY_INLINE Words with_full_alpha(Words packed) {
    return packed | hn::Set(words, 0xff000000);
}

/// To the nearest 8-bit values, exactly: 0xff01 is 2²⁴ / 257, rounded up.
HWY_INLINE Words narrow(Pixels pixels) {
    const auto to_high_bytes = [](Words a) HWY_ATTR {
        return multiply(add_saturated(a, hn::Set(words, 0x00800080)), hn::Set(words, 0xff01ff01));
    };
    return hn::OrAnd(high_bytes(to_high_bytes(pixels.red_blue)), to_high_bytes(pixels.green_alpha),
                     hn::Set(words, 0xff00ff00));
}

/// a·(1 − weight), in the form that is exact for a weight of 0. No half borrows from its neighbour.
HWY_INLINE Words remainder(Words a, Words weight) {
    return a - multiply(a, weight);
}

/// Exact where `from` and `to` are equal, so flat colours stay flat.
HWY_INLINE Pixels mix(Pixels from, Pixels to, Words weight) {
    return {remainder(from.red_blue, weight) + multiply(to.red_blue, weight),
            remainder(from.green_alpha, weight) + multiply(to.green_alpha, weight)};
}

/// Saturates, as a client's colours may exceed their alpha.
HWY_INLINE Pixels over(Pixels above, Pixels below) {
    const Words alpha = both_high_halves(above.green_alpha);
    return {add_saturated(above.red_blue, remainder(below.red_blue, alpha)),
            add_saturated(above.green_alpha, remainder(below.green_alpha, alpha))};
}

}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
