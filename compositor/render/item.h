#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "compositor/scene/snapshot.h"
#include "shared/fail.h"

/// What both renderers need to know about an item.
namespace surface::compositor {

/// What a colour item adds to a pixel: premultiplied red, green, blue and alpha from 0 to 1, with the item's
/// own alpha applied.
inline std::array<float, 4> premultiplied_color(const RenderElement& item) {
    const Color color = std::get<Color>(item.source);
    const auto unit = [](std::uint8_t channel) { return static_cast<float>(channel) / 255; };
    const float alpha = item.alpha * unit(color.a);
    return {alpha * unit(color.r), alpha * unit(color.g), alpha * unit(color.b),
            item.opaque ? item.alpha : alpha};
}

/// The matrix's entries, for colours whose first channel may be blue instead of red.
inline std::array<double, 12> in_order(const ColorMatrix& matrix, bool blue_first) {
    const auto place = [blue_first](std::size_t channel) {
        return blue_first && channel % 2 == 0 ? 2 - channel : channel;
    };
    std::array<double, 12> entries{};
    for (std::size_t i = 0; i < entries.size(); ++i) {
        entries[i] = matrix.rows[4 * place(i / 4) + place(i % 4)];
    }
    return entries;
}

/// Whether the centres of all those pixels map to less than `margin` texels outside the crop.
inline bool samples_near_crop(const Texture& texture, Rect pixels, double margin) {
    const Rect crop = texture.crop;
    const RectF centres{pixels.x + 0.5, pixels.y + 0.5, pixels.width - 1, pixels.height - 1};
    return std::ranges::all_of(texture.to_buffer.corners(centres), [&](Point p) {
        return p.x > crop.x - margin && p.x < crop.right() + margin && p.y > crop.y - margin &&
               p.y < crop.bottom() + margin;
    });
}

[[nodiscard]] inline Error left_out(const RenderElement& item, Error reason) {
    return within(fmt::format("layer {} is not drawn", static_cast<std::uint64_t>(item.layer)),
                  std::move(reason));
}

}  // namespace surface::compositor
