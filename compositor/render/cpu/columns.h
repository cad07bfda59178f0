#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "compositor/scene/shape.h"

namespace surface::compositor::cpu {

inline constexpr std::int32_t strip_width = 2048;

/// A bit set with one bit for each column of a strip.
class Columns {
public:
    void add(Span span) { assign(span, all); }
    void remove(Span span) { assign(span, 0); }

    [[nodiscard]] bool has_all(Span span) const { return find(false, span) == span.end; }

    /// Extends `span` over the set columns on both sides of it, by at most 64 on each side.
    [[nodiscard]] Span extended(Span span) const {
        const std::int32_t word = span.begin >> 6;
        const std::int32_t bit = span.begin & 63;
        const std::uint64_t before =
            (words_[word] << 1U << (63 - bit)) | (word > 0 ? words_[word - 1] >> bit : 0);
        return {span.begin - std::countl_one(before),
                find(false, {span.end, std::min(span.end + 64, strip_width)})};
    }

    /// Calls `visit` for each run of set columns within `span`, left to right. `visit` may remove that run.
    template <class Visit>
    void for_each_run(Span span, Visit visit) const {
        for (std::int32_t begin = find(true, span); begin < span.end;) {
            const std::int32_t end = find(false, {begin, span.end});
            visit(Span{begin, end});
            begin = find(true, {end, span.end});
        }
    }

private:
    static constexpr std::uint64_t all = ~std::uint64_t{0};

    void assign(Span span, std::uint64_t value) {
        for (std::int32_t at = span.begin; at < span.end;) {
            const std::int32_t end = std::min(span.end, (at | 63) + 1);
            const std::uint64_t bits = all >> (64 - (end - at)) << (at & 63);
            std::uint64_t& word = words_[at >> 6];
            word = (word & ~bits) | (value & bits);
            at = end;
        }
    }

    /// Returns the first column of `span` whose bit equals `member`, or `span.end` if there is none.
    [[nodiscard]] std::int32_t find(bool member, Span span) const {
        for (std::int32_t at = span.begin; at < span.end; at = (at | 63) + 1) {
            const std::uint64_t word = words_[at >> 6];
            if (const std::uint64_t ahead = (member ? word : ~word) >> (at & 63); ahead != 0) {
                return std::min(at + std::countr_zero(ahead), span.end);
            }
        }
        return span.end;
    }

    std::array<std::uint64_t, strip_width / 64> words_{};
};

}  // namespace surface::compositor::cpu
