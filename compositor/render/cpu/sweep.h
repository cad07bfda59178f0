#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "compositor/render/cpu/columns.h"
#include "compositor/render/cpu/paint.h"

namespace surface::compositor::cpu {

/// A run of pixels in which one paint shows.
struct Piece {
    const Paint* paint = nullptr;
    Span columns;          ///< From the strip's left edge.
    bool topmost = false;  ///< Nothing is drawn over it, so it finishes its pixels.
};

/// Goes down one strip of the output and finds what shows in each row. It looks only at the paints that cross
/// the row, and only when the answer may differ from that for the row above.
class Sweep {
public:
    /// The paints run bottom to top. The first must cover `repaint`.
    void start(std::span<const Paint> paints, const Region& repaint, std::int32_t left);

    /// Moves on to the next rows to repaint that have the same pieces.
    std::optional<Span> next();

    /// For those rows, bottom to top. Of the pieces that have a pixel, the first replaces what was there, and
    /// the last alone is topmost.
    [[nodiscard]] std::span<const Piece> pieces() const { return pieces_; }

private:
    bool enter_next_band();
    void update_active();
    void cut_pieces();
    [[nodiscard]] Span columns_of(const Paint& paint) const;
    [[nodiscard]] Span in_strip(Span span) const;

    const Region* repaint_ = nullptr;
    std::size_t next_rect_ = 0;
    std::int32_t left_ = 0;
    Span rows_;
    std::int32_t band_bottom_ = 0;
    Columns band_;                       ///< What to repaint in each row down to band_bottom_.
    std::vector<const Paint*> waiting_;  ///< Those that start further down, the nearest last.
    std::vector<const Paint*> active_;   ///< Top to bottom.
    std::vector<Piece> pieces_;
};

}  // namespace surface::compositor::cpu
