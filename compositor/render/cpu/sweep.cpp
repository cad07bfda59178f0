#include "compositor/render/cpu/sweep.h"

#include <algorithm>
#include <functional>

#include "compositor/scene/draw_cost.h"

namespace surface::compositor::cpu {
namespace {

/// A transparent paint. As a topmost piece, it only copies the blended row to the target.
constexpr Paint clear_paint{.blend = Blend::over};

/// A translucent piece that writes to the target saves a pass over its pixels, but splits the final pass in
/// two. That is only faster for pieces of at least this width.
constexpr std::int32_t min_topmost_width = 256;

}  // namespace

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
    has_narrow_covers_ = std::ranges::any_of(waiting_, [](const Paint* paint) {
        return paint->blend == Blend::replace &&
               (paint->outline != nullptr || paint->bounds.width < min_skipped_width);
    });
    std::ranges::sort(waiting_, std::greater{}, [](const Paint* paint) { return paint->bounds.y; });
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
    entering_.clear();
    for (; !waiting_.empty() && waiting_.back()->bounds.y <= rows_.begin; waiting_.pop_back()) {
        if (const Paint* paint = waiting_.back(); !passed(paint)) {
            entering_.push_back(paint);
        }
    }
    if (!entering_.empty()) {
        std::ranges::sort(entering_, std::greater{});
        merged_.resize(active_.size() + entering_.size());
        std::ranges::merge(active_, entering_, merged_.begin(), std::greater{});
        active_.swap(merged_);
    }
}

void Sweep::cut_pieces() {
    pieces_.clear();
    Columns uncovered = band_;
    if (has_narrow_covers_) {
        covered_ = {};
    }
    Columns untouched = band_;
    Columns unfinished = band_;
    for (const Paint* paint : active_) {
        const bool covers = paint->blend == Blend::replace;
        const Span span = columns_of(*paint);
        if (span.empty()) {
            continue;
        }
        if (!covers && span.end - span.begin < min_topmost_width && uncovered.has_all(span)) {
            pieces_.emplace_back() = {paint, span};
            untouched.remove(span);
            continue;
        }
        uncovered.for_each_run(span, [&](Span run) {
            const bool topmost =
                (covers || run.end - run.begin >= min_topmost_width) && untouched.has_all(run);
            pieces_.push_back({paint, run, topmost});
            if (topmost) {
                unfinished.remove(run);
            }
        });
        untouched.remove(span);
        if (covers && !has_narrow_covers_) {
            uncovered.remove(span);
        } else if (covers) {
            // A span that is too narrow to skip may be wide enough together with its neighbours.
            covered_.add(span);
            if (const Span run = covered_.extended(span); run.end - run.begin >= min_skipped_width) {
                uncovered.remove(run);
            }
        }
    }
    std::ranges::reverse(pieces_);
    unfinished.for_each_run({0, strip_width},
                            [&](Span run) { pieces_.push_back({&clear_paint, run, true}); });
}

Span Sweep::columns_of(const Paint& paint) const {
    if (paint.outline == nullptr) {
        return in_strip({paint.bounds.x, paint.bounds.right()});
    }
    const Span row = paint.outline->row(rows_.begin);
    return in_strip({std::max(row.begin, paint.bounds.x), std::min(row.end, paint.bounds.right())});
}

Span Sweep::in_strip(Span span) const {
    return {std::max(span.begin - left_, 0), std::min(span.end - left_, strip_width)};
}

}  // namespace surface::compositor::cpu
