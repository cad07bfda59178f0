#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include <surface/api.h>
#include <surface/geometry.h>
#include <surface/result.h>

namespace surface::ui {

namespace inner {
struct PrivateAccess;
class Bitmap;
}  // namespace inner

/// An immutable bitmap. Copies share the pixels, and any thread may use them.
class SURFACE_API Image {
public:
    /// Copies `pixels`, which are premultiplied 0xAARRGGBB in row-major order.
    static Result<Image> create(Size size, std::span<const std::uint32_t> pixels);
    static Result<Image> load_png(const std::string& path);

    [[nodiscard]] Size size() const;
    [[nodiscard]] std::span<const std::uint32_t> pixels() const;

private:
    friend struct inner::PrivateAccess;
    explicit Image(std::shared_ptr<const inner::Bitmap> bitmap);

    std::shared_ptr<const inner::Bitmap> bitmap_;
};

}  // namespace surface::ui
