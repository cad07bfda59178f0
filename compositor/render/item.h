#pragma once

#include <array>
#include <cstdint>

#include "compositor/scene/snapshot.h"
#include "shared/fail.h"

/// What both renderers need to know about an item.
namespace surface::compositor {

/// What a colour item adds to a pixel: premultiplied red, green, blue and alpha from 0 to 1, with the item's
/// own alpha applied.
inline std::array<float, 4> premultiplied_color(const Item& item) {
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

[[nodiscard]] inline Error left_out(const Item& item, Error reason) {
    return within(fmt::format("layer {} is not drawn", static_cast<std::uint64_t>(item.layer)),
                  std::move(reason));
}

}  // namespace surface::compositor
