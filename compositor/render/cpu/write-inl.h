// The loops that write a piece's pixels to the cached row or to the target.
//
// Highway includes this once for each instruction set.
#if defined(SURFACED_WRITE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SURFACED_WRITE_INL_H
#undef SURFACED_WRITE_INL_H
#else
#define SURFACED_WRITE_INL_H
#endif

#include <hwy/cache_control.h>

#include "compositor/render/cpu/pixels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {

template <class Source>
HWY_INLINE void write_row(const Source source, Span columns, WideRow& row) {
    std::int32_t x = columns.begin;
    for (; x + lanes <= columns.end; x += lanes) {
        store(source(x, lanes), row, x);
    }
    if (x < columns.end) {
        const std::int32_t count = (columns.end - x) % lanes;
        const auto inside = hn::FirstN(words, count);
        const Pixels pixels = source(x, count);
        const Pixels beside = load(row, x);
        store({hn::IfThenElse(inside, pixels.red_blue, beside.red_blue),
               hn::IfThenElse(inside, pixels.green_alpha, beside.green_alpha)},
              row, x);
    }
}

/// Returns the whole cache lines within `columns`, or an empty span if streaming stores are not worthwhile.
HWY_INLINE Span lines_to_stream(Span columns, Row row) {
    constexpr std::int32_t min_streamed_pixels = 8 * widest_vector;
    const auto address = reinterpret_cast<std::uintptr_t>(row.target + columns.begin);
    if (!HWY_ARCH_X86 || row.is_read_soon || columns.end - columns.begin < min_streamed_pixels) {
        return {columns.end, columns.end};
    }
    const std::int32_t begin = columns.begin + static_cast<std::int32_t>(-address / 4 % widest_vector);
    return {begin, columns.end - (columns.end - begin) % widest_vector};
}

/// Uses non-temporal stores. An ordinary store would first read the target's cache line, and evict source
/// data.
template <class Finish>
HWY_INLINE void write_target(const Finish finish, Span columns, Row row) {
    std::uint32_t* const target = row.target;
    const Span lines = lines_to_stream(columns, row);
    for (std::int32_t x = lines.begin; x < lines.end; x += lanes) {
        hn::Stream(finish(x, lanes), words, target + x);
    }
    for (Span edge{columns.begin, lines.begin};; edge = {lines.end, columns.end}) {
        std::int32_t x = edge.begin;
        for (; x + lanes <= edge.end; x += lanes) {
            hn::StoreU(finish(x, lanes), words, target + x);
        }
        if (x < edge.end) {
            const std::int32_t count = (edge.end - x) % lanes;
            store_first(finish(x, count), target + x, count);
        }
        if (edge.end == columns.end) {
            return;
        }
    }
}

inline void end_rows() {
    hwy::FlushStream();
}

}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
