#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "compositor/render/cpu/columns.h"
#include "compositor/render/cpu/paint.h"

namespace surface::compositor::cpu {

/// A horizontal run of pixels in which one paint is visible.
struct Piece {
    const Paint* paint = nullptr;
    Span columns;          ///< From the strip's left edge.
    bool topmost = false;  ///< Nothing is drawn over this piece, so it writes its pixels to the target.
};

/// A scanline sweep down one strip of the output, which finds the visible pieces of each row. It examines
/// only the paints that cross the row, and only when the result may differ from the previous row.
class Sweep {
public:
    /// The paints run bottom to top. The first must cover `repaint`.
    void start(std::span<const Paint> paints, const Region& repaint, std::int32_t left);

    /// Advances to the next range of rows to repaint that all have the same pieces.
    std::optional<Span> next();

    /// The pieces of the current rows, bottom to top. At each pixel, the first piece uses Blend::replace, and
    /// only the last piece is `topmost`.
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
    std::vector<const Paint*> waiting_;  ///< The paints that start further down, the nearest last.
    std::vector<const Paint*> active_;   ///< Top to bottom.
    /// Whether a paint can cover too few columns to be skipped. Only then does cut_pieces() fill `covered_`.
    bool has_narrow_covers_ = false;
    Columns covered_;
    /// For update_active(), and kept only for their memory.
    std::vector<const Paint*> entering_;
    std::vector<const Paint*> merged_;
    std::vector<Piece> pieces_;
};

}  // namespace surface::compositor::cpu
