#pragma once

#include <cstdint>
#include <vector>

#include <surface/buffer.h>

namespace surface::compositor {

/// A grid of samples from a picture, whatever its size and shape. The pixels are 0xXXRRGGBB.
class Thumbnail {
public:
    static constexpr Size size{128, 128};

    /// Samples the pixels as a renderer would when it scales them to `size`. `stride` is in bytes.
    Thumbnail(const std::uint8_t* pixels, std::int32_t stride, Size picture);

    /// Whether the other picture looks like this one. An error page is mostly background, and so are many
    /// good pages. So the differences are weighed against the samples that are not background.
    [[nodiscard]] bool is_matched_by(const Thumbnail& other) const;
    [[nodiscard]] bool has_one_color() const;
    /// Whether the first sample is white, grey or black.
    [[nodiscard]] bool starts_neutral() const;

    bool operator==(const Thumbnail&) const = default;

private:
    std::vector<std::uint32_t> samples_;
};

/// Examines every pixel, except for a border in which a scaled picture may blend with its surroundings.
bool has_one_color(const std::uint8_t* pixels, std::int32_t stride, Size size);

}  // namespace surface::compositor
