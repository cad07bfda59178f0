// Draws and recognises the frames of a clip. The colour conversion follows BT.601 and BT.709, and shares no
// code with the product.

#include <fmt/core.h>

#include "tests/gstreamer/clip.h"

namespace surface::test {
namespace {

/// The frame number is drawn twice, the second time inverted, so that other content is not mistaken for it.
constexpr int bits = 10;

std::uint32_t color_at(Size size, int number, int x, int y) {
    if (y < size.height / 2) {
        return clip_bars.at(x * clip_bars.size() / size.width);
    }
    const bool is_set = (number >> (x * bits / size.width) & 1) != 0;
    return is_set == (y < size.height * 3 / 4) ? clip_bars.front() : clip_bars.back();
}

std::array<std::uint8_t, 3> yuv_of(std::uint32_t rgb, Dataspace dataspace) {
    const bool is_601 = dataspace.standard == Dataspace::Standard::bt601;
    const double kr = is_601 ? 0.299 : 0.2126;
    const double kb = is_601 ? 0.114 : 0.0722;
    const double r = (rgb >> 16U) / 255.0;
    const double g = (rgb >> 8U & 255U) / 255.0;
    const double b = (rgb & 255U) / 255.0;
    const double luma = kr * r + (1 - kr - kb) * g + kb * b;

    const bool is_full = dataspace.range == Dataspace::Range::full;
    const auto byte = [](double value) { return static_cast<std::uint8_t>(std::lround(value)); };
    const auto chroma = [&](double difference) { return byte(128 + (is_full ? 255 : 224) * difference / 2); };
    return {byte(is_full ? 255 * luma : 16 + 219 * luma), chroma((b - luma) / (1 - kb)),
            chroma((r - luma) / (1 - kr))};
}

/// Reads the pixel in the middle of column `column` of `columns`, at `eighths`/8 of the area's height.
std::uint32_t sample(const RgbAt& picture, Rect area, int column, int columns, int eighths) {
    return picture(area.x + (2 * column + 1) * area.width / (2 * columns),
                   area.y + eighths * area.height / 8) &
           0xffffffU;
}

}  // namespace

int color_distance(std::uint32_t a, std::uint32_t b) {
    int maximum = 0;
    for (const unsigned shift : {0U, 8U, 16U}) {
        maximum = std::max(
            maximum, std::abs(static_cast<int>(a >> shift & 255U) - static_cast<int>(b >> shift & 255U)));
    }
    return maximum;
}

std::optional<int> frame_number_in(const RgbAt& picture, Rect area) {
    constexpr int min_contrast = 48;
    int number = 0;
    for (int bit = 0; bit < bits; ++bit) {
        const auto green = [&](int eighths) {
            return static_cast<int>(sample(picture, area, bit, bits, eighths) >> 8U & 255U);
        };
        const int contrast = green(5) - green(7);
        if (std::abs(contrast) < min_contrast) {
            return std::nullopt;
        }
        number |= contrast > 0 ? 1 << bit : 0;
    }
    return number;
}

std::string wrong_bar_in(const RgbAt& picture, Rect area, int tolerance) {
    for (int bar = 0; const std::uint32_t expected : clip_bars) {
        if (const auto found = sample(picture, area, bar++, clip_bars.size(), 2);
            color_distance(found, expected) > tolerance) {
            return fmt::format("bar {} is {:06x}, not {:06x}", bar, found, expected);
        }
    }
    return "";
}

std::array<std::vector<std::uint8_t>, 3> paint_frame(const ClipOptions& options, int number) {
    std::array<std::vector<std::uint8_t>, 3> planes;
    for (std::size_t plane = 0; plane < planes.size(); ++plane) {
        const int step = plane == 0 ? 1 : 2;
        std::optional<std::uint32_t> last;
        std::uint8_t value = 0;
        for (int y = 0; y < options.size.height; y += step) {
            for (int x = 0; x < options.size.width; x += step) {
                if (const std::uint32_t rgb = color_at(options.size, number, x, y); rgb != last) {
                    last = rgb;
                    value = yuv_of(rgb, options.dataspace)[plane];
                }
                planes[plane].push_back(value);
            }
        }
    }
    return planes;
}

}  // namespace surface::test
