#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include <surface/geometry.h>

namespace surface::ui::inner {

/// Premultiplied 0xAARRGGBB pixels in row-major order.
class Bitmap {
public:
    explicit Bitmap(Size of) : size(of), pixels(static_cast<std::size_t>(of.width) * of.height) {}

    [[nodiscard]] std::uint32_t* row(std::ptrdiff_t y) { return pixels.data() + y * size.width; }
    [[nodiscard]] const std::uint32_t* row(std::ptrdiff_t y) const { return pixels.data() + y * size.width; }
    /// Returns the next mipmap level: half the size, rounded up. It is cached, so the bitmap must not change.
    [[nodiscard]] const std::shared_ptr<const Bitmap>& halved() const;

    Size size;
    std::vector<std::uint32_t> pixels;
    bool is_opaque = false;
    std::uint64_t version = 0;  ///< Increases when the pixels change.

private:
    mutable std::once_flag halving_;
    mutable std::shared_ptr<const Bitmap> halved_;
};

}  // namespace surface::ui::inner
