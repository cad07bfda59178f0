#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "compositor/render/renderer.h"
#include "compositor/scene/snapshot.h"
#include "shared/fail.h"

/// Helpers for render elements, shared by the CPU and GLES renderers.
namespace surface::compositor {

/// Returns a colour element's premultiplied RGBA in the range 0 to 1, with the element's alpha applied.
inline std::array<float, 4> premultiplied_color(const RenderElement& element) {
    const Color color = std::get<Color>(element.source);
    const auto unit = [](std::uint8_t channel) { return static_cast<float>(channel) / 255; };
    const float alpha = element.alpha * unit(color.a);
    return {alpha * unit(color.r), alpha * unit(color.g), alpha * unit(color.b),
            element.opaque ? element.alpha : alpha};
}

/// Returns the matrix's entries, with the red and blue rows and columns swapped if `blue_first` is set.
inline std::array<double, 12> matrix_in_channel_order(const ColorMatrix& matrix, bool blue_first) {
    const auto place = [blue_first](std::size_t channel) {
        return blue_first && channel % 2 == 0 ? 2 - channel : channel;
    };
    std::array<double, 12> entries{};
    for (std::size_t i = 0; i < entries.size(); ++i) {
        entries[i] = matrix.rows[4 * place(i / 4) + place(i % 4)];
    }
    return entries;
}

/// Whether every pixel centre in `pixels` maps to less than `margin` texels outside the crop.
inline bool samples_near_crop(const Texture& texture, Rect pixels, double margin) {
    const Rect crop = texture.crop;
    const RectF centres{pixels.x + 0.5, pixels.y + 0.5, pixels.width - 1, pixels.height - 1};
    return std::ranges::all_of(texture.to_buffer.corners(centres), [&](Point p) {
        return p.x > crop.x - margin && p.x < crop.right() + margin && p.y > crop.y - margin &&
               p.y < crop.bottom() + margin;
    });
}

[[nodiscard]] inline Error not_drawn_error(const RenderElement& element, Error reason) {
    return within(fmt::format("layer {} is not drawn", static_cast<std::uint64_t>(element.layer)),
                  std::move(reason));
}

/// The parts of an element that need its masks, and the parts that do not. The masks hide the rest.
struct MaskedParts {
    Region plain;
    Region masked;
};

/// The part to which a pixel belongs does not depend on `area`.
MaskedParts split_by_masks(const RenderElement& element, Rect area);

/// What a renderer draws into one buffer: the target of a pass, or the input of a blur.
struct Drawing {
    std::span<const RenderElement> elements;
    bool is_picture = false;  ///< The background is transparent instead of opaque black.
};

inline Drawing drawing_of(const RenderPass& pass) {
    return {pass.elements.subspan(pass.first_in_picture.value_or(0)), pass.first_in_picture.has_value()};
}

/// The part of one Backdrop that must be computed for a repaint.
struct BlurJob {
    std::size_t element = 0;  ///< The index of the Backdrop's element.
    std::int32_t cell = 1;
    Size grid;              ///< The size of the output, in cells.
    Rect blurred;           ///< The cells that the element samples.
    Rect averaged;          ///< The cells that the Gaussian reads to compute `blurred`.
    Rect pixels;            ///< The output pixels that make up `averaged`.
    std::int32_t taps = 0;  ///< The taps on each side whose weights are not negligible.
    /// One half of the Gaussian, from the centre outwards. The whole kernel sums to 1.
    std::array<float, Backdrop::taps + 1> weights{};

    /// Sets `blurred` to `cells`, and derives `averaged` and `pixels`. No pixels exist outside `output`.
    void cover(Rect cells, Rect output);
};

/// Returns the jobs bottom to top, because a blur may sample the result of a blur beneath it.
std::vector<BlurJob> plan_blurs(const RenderPass& pass);

}  // namespace surface::compositor
