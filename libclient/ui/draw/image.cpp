#include <surface/ui/image.h>

#include "libclient/ui/draw/bitmap.h"
#include "libclient/ui/draw/cairo.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/text.h"

namespace surface::ui {

const std::shared_ptr<const inner::Bitmap>& inner::Bitmap::halved() const {
    std::call_once(halving_, [this] {
        auto half = std::make_shared<Bitmap>(Size{(size.width + 1) / 2, (size.height + 1) / 2});
        half->is_opaque = is_opaque;
        for (std::int32_t y = 0; y < half->size.height; ++y) {
            const std::uint32_t* upper = row(2 * y);
            const std::uint32_t* lower = row(std::min(2 * y + 1, size.height - 1));
            for (std::int32_t x = 0; x < half->size.width; ++x) {
                const std::int32_t right = std::min(2 * x + 1, size.width - 1);
                // Average two channels at a time.
                const auto mean = [&](unsigned shift) {
                    std::uint32_t sum = 0x00020002;
                    for (const std::uint32_t pixel :
                         {upper[2 * x], upper[right], lower[2 * x], lower[right]}) {
                        sum += pixel >> shift & 0x00ff00ffU;
                    }
                    return (sum >> 2U & 0x00ff00ffU) << shift;
                };
                half->row(y)[x] = mean(0) | mean(8);
            }
        }
        halved_ = std::move(half);
    });
    return halved_;
}

Image::Image(std::shared_ptr<const inner::Bitmap> bitmap) : bitmap_(std::move(bitmap)) {}

Result<Image> Image::create(Size size, std::span<const std::uint32_t> pixels) {
    TRY(check_spec({.size = size}));
    if (pixels.size() != static_cast<std::size_t>(size.width) * size.height) {
        return fail(ErrorCode::invalid_argument, "an image of {}x{} cannot be made of {} pixels", size.width,
                    size.height, pixels.size());
    }
    auto bitmap = std::make_shared<inner::Bitmap>(size);
    std::ranges::copy(pixels, bitmap->pixels.begin());
    bitmap->is_opaque = std::ranges::all_of(pixels, [](std::uint32_t pixel) { return pixel >= 0xff000000U; });
    return Image(std::move(bitmap));
}

Result<Image> Image::load_png(const std::string& path) {
    const inner::CairoSurface file(cairo_image_surface_create_from_png(path.c_str()));
    if (const cairo_status_t status = cairo_surface_status(file.get()); status != CAIRO_STATUS_SUCCESS) {
        const bool is_absent = status == CAIRO_STATUS_FILE_NOT_FOUND;
        // Cairo reports most corrupt files as out of memory, so its status text would mislead.
        return fail(is_absent ? ErrorCode::not_found : ErrorCode::invalid_argument, "cannot load {}: {}",
                    in_quotes(path),
                    is_absent ? "there is no such file" : "it cannot be read, or is not a whole PNG file");
    }
    const Size size{cairo_image_surface_get_width(file.get()), cairo_image_surface_get_height(file.get())};
    TRY(check_spec({.size = size}));
    inner::Bitmap decoded(size);
    const inner::Cairo cairo(cairo_create(inner::surface_of(decoded).get()));
    cairo_set_source_surface(cairo.get(), file.get(), 0, 0);
    cairo_paint(cairo.get());
    return create(size, decoded.pixels);
}

Size Image::size() const {
    return bitmap_->size;
}

std::span<const std::uint32_t> Image::pixels() const {
    return bitmap_->pixels;
}

}  // namespace surface::ui
