#include "compositor/windows/thumbnail.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace surface::compositor {
namespace {

constexpr std::array channel_shifts{0U, 8U, 16U};
/// How far the levels of one colour may differ. Dithering and video compression stay within this.
constexpr int noise_levels = 6;

int level_of(std::uint32_t pixel, unsigned shift) {
    return static_cast<int>(pixel >> shift & 255U);
}

bool differ(std::uint32_t a, std::uint32_t b, int levels) {
    return a != b && std::ranges::any_of(channel_shifts, [&](unsigned shift) {
               return std::abs(level_of(a, shift) - level_of(b, shift)) > levels;
           });
}

std::uint32_t pixel_at(const std::uint8_t* pixels, std::ptrdiff_t stride, std::ptrdiff_t x,
                       std::ptrdiff_t y) {
    std::uint32_t pixel = 0;
    std::memcpy(&pixel, pixels + y * stride + 4 * x, sizeof pixel);
    return pixel;
}

/// The two pixels beside a sample on one axis, and the weight of the second.
struct Taps {
    Taps(std::int32_t index, std::int32_t samples, std::int32_t length) {
        const double position = std::clamp((index + 0.5) * length / samples - 0.5, 0.0, length - 1.0);
        first = static_cast<std::int32_t>(position);
        second = std::min(first + 1, length - 1);
        weight = position - first;
    }

    std::int32_t first;
    std::int32_t second;
    double weight;
};

std::uint32_t sample_at(const std::uint8_t* pixels, std::int32_t stride, const Taps& x, const Taps& y) {
    std::uint32_t sample = 0;
    for (const unsigned shift : channel_shifts) {
        const auto row = [&](std::int32_t at) {
            return std::lerp(level_of(pixel_at(pixels, stride, x.first, at), shift),
                             level_of(pixel_at(pixels, stride, x.second, at), shift), x.weight);
        };
        sample |= static_cast<std::uint32_t>(std::lround(std::lerp(row(y.first), row(y.second), y.weight)))
                  << shift;
    }
    return sample;
}

}  // namespace

Thumbnail::Thumbnail(const std::uint8_t* pixels, std::int32_t stride, Size picture) {
    samples_.reserve(std::size_t{size.width} * size.height);
    for (std::int32_t y = 0; y < size.height; ++y) {
        for (std::int32_t x = 0; x < size.width; ++x) {
            samples_.push_back(picture == size ? pixel_at(pixels, stride, x, y)
                                               : sample_at(pixels, stride, {x, size.width, picture.width},
                                                           {y, size.height, picture.height}));
        }
    }
}

bool Thumbnail::is_matched_by(const Thumbnail& other) const {
    // An error page may name another error code, or its button may be highlighted.
    constexpr int visible_levels = 32;
    constexpr std::ptrdiff_t tolerated_percent = 30;

    // This is Boyer and Moore's majority vote. Without a majority, any colour will do.
    std::uint32_t background = 0;
    for (int lead = 0; const std::uint32_t sample : samples_) {
        background = lead == 0 ? sample : background;
        lead += sample == background ? 1 : -1;
    }
    std::ptrdiff_t foreground = 0;
    std::ptrdiff_t different = 0;
    for (std::size_t i = 0; i < samples_.size(); ++i) {
        foreground += differ(samples_[i], background, visible_levels) ? 1 : 0;
        different += differ(samples_[i], other.samples_[i], visible_levels) ? 1 : 0;
    }
    return 100 * different <= tolerated_percent * foreground;
}

bool Thumbnail::has_one_color() const {
    return std::ranges::none_of(
        samples_, [this](std::uint32_t sample) { return differ(sample, samples_.front(), noise_levels); });
}

bool Thumbnail::starts_neutral() const {
    // The dark themes of browsers are slightly blue.
    constexpr int max_tint = 16;
    const std::uint32_t sample = samples_.front();
    const auto [low, high] = std::minmax({level_of(sample, 0), level_of(sample, 8), level_of(sample, 16)});
    return high - low <= max_tint;
}

bool has_one_color(const std::uint8_t* pixels, std::int32_t stride, Size size) {
    constexpr std::int32_t border = 2;
    const std::uint32_t color = pixel_at(pixels, stride, size.width / 2, size.height / 2);
    for (std::int32_t y = border; y < size.height - border; ++y) {
        for (std::int32_t x = border; x < size.width - border; ++x) {
            if (differ(pixel_at(pixels, stride, x, y), color, noise_levels)) {
                return false;
            }
        }
    }
    return true;
}

}  // namespace surface::compositor
