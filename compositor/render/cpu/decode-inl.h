// Decoding rows of YUV, RGB565 and 2101010 to ARGB8888.
//
// For YUV, each lane holds one chroma site, and so two pixels: an even and an odd one. The samples then load
// directly into their lanes, without shuffles.
//
// Highway includes this once for each instruction set.
#if defined(SURFACED_DECODE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SURFACED_DECODE_INL_H
#undef SURFACED_DECODE_INL_H
#else
#define SURFACED_DECODE_INL_H
#endif

#include "compositor/render/cpu/pixels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {

inline constexpr hn::CappedTag<std::uint16_t, 2 * widest_vector> samples;
inline constexpr hn::RebindToSigned<decltype(samples)> levels;
using Samples = hn::Vec<decltype(samples)>;
using Levels = hn::Vec<decltype(levels)>;
inline constexpr auto sites = static_cast<std::int32_t>(hn::MaxLanes(samples));

/// One row of a plane. Lanes that lie past the plane's end are read as zero.
class PlaneRow {
public:
    HWY_INLINE PlaneRow(const NonRgba8Source::Plane& plane, std::int32_t y)
        : first_(plane.row(y)), readable_(plane.end - first_), stride_(plane.stride) {}

    template <class Tag>
    HWY_INLINE hn::Vec<Tag> load(Tag tag, std::ptrdiff_t index) const {
        std::array<hn::TFromD<Tag>, hn::MaxLanes(Tag())> copy;
        return hn::LoadU(tag, readable(index, copy));
    }

    /// Loads pairs of 16-bit samples, and de-interleaves them into `first` and `second`.
    HWY_INLINE void load_pairs(std::ptrdiff_t pair, Samples& first, Samples& second) const {
        std::array<std::uint16_t, 2 * sites> copy;
        hn::LoadInterleaved2(samples, readable(2 * pair, copy), first, second);
    }

private:
    template <class T, std::size_t Count>
    HWY_INLINE const T* readable(std::ptrdiff_t index, std::array<T, Count>& copy) const {
        const std::ptrdiff_t offset = index * std::ptrdiff_t{sizeof(T)};
        prefetch(first_ + offset, stride_);
        if (HWY_LIKELY(offset + std::ptrdiff_t{sizeof copy} <= readable_)) {
            return reinterpret_cast<const T*>(first_ + offset);
        }
        copy = {};
        std::memcpy(copy.data(), first_ + offset, readable_ - offset);
        return copy.data();
    }

    const std::uint8_t* first_;
    std::ptrdiff_t readable_;
    std::ptrdiff_t stride_;
};

// Samples are stored in the most significant bits of 16-bit lanes.

HWY_INLINE Samples from_low_bytes(Samples pairs) {
    return hn::ShiftLeft<8>(pairs);
}

HWY_INLINE Samples from_high_bytes(Samples pairs) {
    return pairs & hn::Set(samples, 0xff00);
}

template <Format format>
HWY_INLINE void load_luma(const PlaneRow& row, std::int32_t site, Samples& even, Samples& odd) {
    if constexpr (format == Format::p010) {
        row.load_pairs(site, even, odd);
    } else if constexpr (format == Format::yuyv) {
        row.load_pairs(site, even, odd);
        even = from_low_bytes(even);
        odd = from_low_bytes(odd);
    } else {
        const Samples pairs = row.load(samples, site);
        even = from_low_bytes(pairs);
        odd = from_high_bytes(pairs);
    }
}

template <Format format>
class ChromaRow {
public:
    HWY_INLINE ChromaRow(const NonRgba8Source& non_rgba8, std::int32_t y)
        : cb_(non_rgba8.planes[format == Format::yuyv ? 0 : 1], y),
          cr_(non_rgba8.planes[format == Format::yuv420 ? 2 : 0], format == Format::yuv420 ? y : 0) {}

    HWY_INLINE void load(std::int32_t site, Samples& cb, Samples& cr) const {
        if constexpr (format == Format::p010) {
            cb_.load_pairs(site, cb, cr);
        } else if constexpr (format == Format::yuyv) {
            cb_.load_pairs(site, cb, cr);
            cb = from_high_bytes(cb);
            cr = from_high_bytes(cr);
        } else if constexpr (format == Format::yuv420) {
            const hn::Rebind<std::uint8_t, decltype(samples)> bytes;
            cb = from_low_bytes(hn::PromoteTo(samples, cb_.load(bytes, site)));
            cr = from_low_bytes(hn::PromoteTo(samples, cr_.load(bytes, site)));
        } else {
            const Samples pairs = cb_.load(samples, site);
            cb = format == Format::nv12 ? from_low_bytes(pairs) : from_high_bytes(pairs);
            cr = format == Format::nv12 ? from_high_bytes(pairs) : from_low_bytes(pairs);
        }
    }

private:
    PlaneRow cb_;
    PlaneRow cr_;  ///< Only used if Cr has its own plane.
};

class YuvToRgb {
public:
    HWY_INLINE explicit YuvToRgb(const NonRgba8Source::Matrix& matrix)
        : luma_gain_(hn::Set(samples, matrix.luma_gain)),
          offset_(hn::Set(levels, matrix.offset)),
          cr_to_red_(hn::Set(levels, matrix.cr_to_red)),
          cb_to_green_(hn::Set(levels, matrix.cb_to_green)),
          cr_to_green_(hn::Set(levels, matrix.cr_to_green)),
          cb_to_blue_(hn::Set(levels, matrix.cb_to_blue)) {}

    /// Writes blue and green to `low`, and red and alpha to `high`.
    HWY_INLINE void operator()(Samples y, Samples cb, Samples cr, Samples& low, Samples& high) const {
        const Samples middle = hn::Set(samples, 0x8000);
        const Levels blueness = hn::BitCast(levels, cb ^ middle);
        const Levels redness = hn::BitCast(levels, cr ^ middle);
        const Levels grey = hn::BitCast(levels, hn::MulHigh(y, luma_gain_)) + offset_;
        const Samples red = clamped(grey + hn::MulHigh(redness, cr_to_red_));
        const Samples green =
            clamped(grey + hn::MulHigh(blueness, cb_to_green_) + hn::MulHigh(redness, cr_to_green_));
        const Samples blue = clamped(grey + hn::MulHigh(blueness, cb_to_blue_));
        low = blue | hn::ShiftLeft<8>(green);
        high = red | hn::Set(samples, 0xff00);
    }

private:
    static HWY_INLINE Samples clamped(Levels value) {
        return hn::BitCast(samples, hn::Clamp(hn::ShiftRight<NonRgba8Source::Matrix::fraction_bits>(value),
                                              hn::Zero(levels), hn::Set(levels, 255)));
    }

    Samples luma_gain_;
    Levels offset_;
    Levels cr_to_red_;
    Levels cb_to_green_;
    Levels cr_to_green_;
    Levels cb_to_blue_;
};

/// Interpolates chroma vertically for luma row `y`, at the sites from `span.begin` to `span.end` inclusive.
template <Format format>
HWY_INLINE void interpolate_chroma(const NonRgba8Source& non_rgba8, std::int32_t y, Span span,
                                   Scratch& scratch) {
    const Rect crop = non_rgba8.chroma_crop;
    const std::int32_t own = format == Format::yuyv ? y : y / 2;
    const std::int32_t other =
        format == Format::yuyv ? y : std::clamp(own + (y % 2 == 0 ? -1 : 1), crop.y, crop.bottom() - 1);
    const ChromaRow<format> near(non_rgba8, own);
    const ChromaRow<format> far(non_rgba8, other);
    const std::int32_t end = std::min(span.end + 1, crop.right());
    for (std::int32_t site = span.begin; site < end; site += sites) {
        Samples near_cb;
        Samples near_cr;
        Samples far_cb;
        Samples far_cr;
        near.load(site, near_cb, near_cr);
        far.load(site, far_cb, far_cr);
        hn::StoreU(hn::AverageRound(near_cb, hn::AverageRound(near_cb, far_cb)), samples,
                   &scratch.cb[site - span.begin]);
        hn::StoreU(hn::AverageRound(near_cr, hn::AverageRound(near_cr, far_cr)), samples,
                   &scratch.cr[site - span.begin]);
    }
    scratch.cb[end - span.begin] = scratch.cb[end - span.begin - 1];
    scratch.cr[end - span.begin] = scratch.cr[end - span.begin - 1];
}

template <Format format>
HWY_NOINLINE void decode_yuv(const NonRgba8Source& non_rgba8, std::int32_t y, Span columns,
                             std::uint32_t* out, Scratch& scratch) {
    const Span span{columns.begin / 2, (columns.end + 1) / 2};
    interpolate_chroma<format>(non_rgba8, y, span, scratch);
    const PlaneRow luma(non_rgba8.planes[0], y);
    const YuvToRgb to_rgb(non_rgba8.matrix);
    std::uint32_t* const first = out - columns.begin % 2;
    for (std::int32_t i = 0; i < span.end - span.begin; i += sites) {
        Samples even;
        Samples odd;
        load_luma<format>(luma, span.begin + i, even, odd);
        const Samples cb = hn::LoadU(samples, &scratch.cb[i]);
        const Samples cr = hn::LoadU(samples, &scratch.cr[i]);
        Samples even_low;
        Samples even_high;
        Samples odd_low;
        Samples odd_high;
        to_rgb(even, cb, cr, even_low, even_high);
        to_rgb(odd, hn::AverageRound(cb, hn::LoadU(samples, &scratch.cb[i + 1])),
               hn::AverageRound(cr, hn::LoadU(samples, &scratch.cr[i + 1])), odd_low, odd_high);
        hn::StoreInterleaved4(even_low, even_high, odd_low, odd_high, samples,
                              reinterpret_cast<std::uint16_t*>(first + 2 * i));
    }
}

/// The field of `Bits` bits at `Shift`, as the nearest 8-bit level.
template <int Shift, int Bits>
HWY_INLINE Words level_of(Words packed) {
    constexpr std::uint32_t maximum = (1U << Bits) - 1;
    constexpr std::uint32_t factor = ((255U << 22U) + maximum / 2) / maximum;
    const Words field = hn::ShiftRight<Shift>(packed) & hn::Set(words, maximum);
    return hn::ShiftRight<22>(field * hn::Set(words, factor) + hn::Set(words, 1U << 21U));
}

HWY_INLINE Words pack(Words alpha, Words red, Words green, Words blue) {
    return hn::ShiftLeft<24>(alpha) | hn::ShiftLeft<16>(red) | hn::ShiftLeft<8>(green) | blue;
}

template <Format format>
HWY_NOINLINE void decode_rgb(const NonRgba8Source& non_rgba8, std::int32_t y, Span columns,
                             std::uint32_t* out) {
    const PlaneRow row(non_rgba8.planes[0], y);
    for (std::int32_t x = columns.begin; x < columns.end; x += lanes, out += lanes) {
        if constexpr (format == Format::rgb565) {
            const Words in = hn::PromoteTo(words, row.load(hn::Rebind<std::uint16_t, decltype(words)>(), x));
            hn::StoreU(pack(hn::Set(words, 255), level_of<11, 5>(in), level_of<5, 6>(in), level_of<0, 5>(in)),
                       words, out);
        } else {
            const Words in = row.load(words, x);
            hn::StoreU(
                pack(level_of<30, 2>(in), level_of<20, 10>(in), level_of<10, 10>(in), level_of<0, 10>(in)),
                words, out);
        }
    }
}

/// Decodes `columns` of `row`, both relative to the crop. The first column is written to `out[0]`.
HWY_INLINE void decode(const NonRgba8Source& non_rgba8, std::int32_t row, Span columns, std::uint32_t* out,
                       Scratch& scratch) {
    const std::int32_t y = non_rgba8.crop.y + row;
    const Span span{non_rgba8.crop.x + columns.begin, non_rgba8.crop.x + columns.end};
    switch (non_rgba8.format) {
    case Format::nv12: decode_yuv<Format::nv12>(non_rgba8, y, span, out, scratch); break;
    case Format::nv21: decode_yuv<Format::nv21>(non_rgba8, y, span, out, scratch); break;
    case Format::yuv420: decode_yuv<Format::yuv420>(non_rgba8, y, span, out, scratch); break;
    case Format::yuyv: decode_yuv<Format::yuyv>(non_rgba8, y, span, out, scratch); break;
    case Format::p010: decode_yuv<Format::p010>(non_rgba8, y, span, out, scratch); break;
    case Format::rgb565: decode_rgb<Format::rgb565>(non_rgba8, y, span, out); break;
    default: decode_rgb<Format::argb2101010>(non_rgba8, y, span, out); break;
    }
}

}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
