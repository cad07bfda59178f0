#include "compositor/render/cpu/sweep.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace surface::compositor::cpu {
namespace {

constexpr std::int32_t word_bits = 64;
constexpr std::uint64_t all_bits = ~std::uint64_t{0};

/// Calls `visit(index, bits)` for each word that has bits of the span.
template <class Visit>
void for_each_word(Span span, Visit visit) {
    for (std::int32_t at = span.begin; at < span.end;) {
        const std::int32_t count = std::min(span.end - at, word_bits - at % word_bits);
        visit(at / word_bits, all_bits >> (word_bits - count) << (at % word_bits));
        at += count;
    }
}

template <class Visit>
void for_each_run(const Columns& columns, Span within, Visit visit) {
    for (Span run = columns.first_run(within); !run.empty(); run = columns.first_run({run.end, within.end})) {
        visit(run);
    }
}

}  // namespace

void Columns::add(Span span) {
    for_each_word(span, [this](std::int32_t index, std::uint64_t bits) { words_[index] |= bits; });
}

void Columns::remove(Span span) {
    for_each_word(span, [this](std::int32_t index, std::uint64_t bits) { words_[index] &= ~bits; });
}

Span Columns::first_run(Span span) const {
    const std::int32_t begin = find(true, span);
    return {begin, find(false, {begin, span.end})};
}

std::int32_t Columns::find(bool member, Span span) const {
    for (std::int32_t at = span.begin; at < span.end; at += word_bits - at % word_bits) {
        const std::uint64_t word = words_[at / word_bits];
        if (const std::uint64_t ahead = (member ? word : ~word) >> (at % word_bits); ahead != 0) {
            return std::min(at + std::countr_zero(ahead), span.end);
        }
    }
    return span.end;
}

void Sweep::start(std::span<const Paint> paints, const Region& repaint, std::int32_t left) {
    repaint_ = &repaint;
    next_rect_ = 0;
    left_ = left;
    rows_ = {};
    band_bottom_ = 0;
    active_.clear();
    waiting_.clear();
    for (const Paint& paint : paints) {
        if (!in_strip({paint.bounds.x, paint.bounds.right()}).empty()) {
            waiting_.push_back(&paint);
        }
    }
    // Of paints that start together the topmost comes first, so that each joins active_ behind the others.
    std::ranges::sort(waiting_, {}, [](const Paint* paint) { return std::pair{-paint->bounds.y, paint}; });
}

std::optional<Span> Sweep::next() {
    rows_.begin = rows_.end;
    if (rows_.begin == band_bottom_ && !enter_next_band()) {
        return std::nullopt;
    }
    update_active();
    rows_.end = waiting_.empty() ? band_bottom_ : std::min(band_bottom_, waiting_.back()->bounds.y);
    for (const Paint* paint : active_) {
        rows_.end = std::min(rows_.end, paint->outline != nullptr ? rows_.begin + 1 : paint->bounds.bottom());
    }
    cut_pieces();
    return rows_;
}

bool Sweep::enter_next_band() {
    band_ = {};
    bool entered = false;
    for (const std::size_t count = repaint_->rect_count(); next_rect_ < count; ++next_rect_) {
        const Rect rect = repaint_->rect(next_rect_);
        if (entered && rect.y != rows_.begin) {
            break;
        }
        if (const Span span = in_strip({rect.x, rect.right()}); !span.empty()) {
            band_.add(span);
            rows_.begin = rect.y;
            band_bottom_ = rect.bottom();
            entered = true;
        }
    }
    return entered;
}

void Sweep::update_active() {
    const auto passed = [this](const Paint* paint) { return paint->bounds.bottom() <= rows_.begin; };
    std::erase_if(active_, passed);
    for (; !waiting_.empty() && waiting_.back()->bounds.y <= rows_.begin; waiting_.pop_back()) {
        if (const Paint* paint = waiting_.back(); !passed(paint)) {
            active_.insert(std::ranges::lower_bound(active_, paint, std::greater{}), paint);
        }
    }
}

void Sweep::cut_pieces() {
    pieces_.clear();
    Columns bare = band_;  // No paint so far has touched them.
    Columns veiled;        // Under paints that all let something through.
    for (const Paint* paint : active_) {
        Span span = in_strip({paint->bounds.x, paint->bounds.right()});
        if (paint->outline != nullptr) {
            const Span row = in_strip(paint->outline->row(rows_.begin));
            span = {std::max(span.begin, row.begin), std::min(span.end, row.end)};
        }
        for_each_run(veiled, span, [&](Span run) { pieces_.push_back({paint, run, false}); });
        for_each_run(bare, span, [&](Span run) {
            pieces_.push_back({paint, run, true});
            bare.remove(run);
            veiled.add(run);
        });
        if (paint->blend == Blend::replace) {
            veiled.remove(span);
        }
    }
}

Span Sweep::in_strip(Span span) const {
    return {std::max(span.begin - left_, 0), std::min(span.end - left_, strip_width)};
}

}  // namespace surface::compositor::cpu
