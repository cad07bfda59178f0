#include "compositor/wayland/xcursor.h"

#include <cmath>
#include <cstring>

#include "shared/allocator.h"

// Xlib defines common words as macros, so it comes last, and this file is compiled by itself.
#include <X11/Xcursor/Xcursor.h>

namespace surface::compositor::wayland {

std::optional<Cursor::Image> load_xcursor(const std::string& theme, const char* name, double scale) {
    constexpr double nominal_size = 24;
    const std::unique_ptr<XcursorImage, void (*)(XcursorImage*)> image(
        ::XcursorLibraryLoadImage(name, theme.c_str(), static_cast<int>(std::lround(nominal_size * scale))),
        ::XcursorImageDestroy);
    if (!image || image->size == 0) {
        return std::nullopt;
    }
    const Size size{static_cast<std::int32_t>(image->width), static_cast<std::int32_t>(image->height)};
    const BufferRef buffer = MemfdAllocator()
                                 .allocate({size, Format::argb8888, Usage::cpu_read | Usage::cpu_write}, 0)
                                 .value_or(nullptr);
    const auto mapping = buffer ? buffer->map(Access::read_write) : Error{};
    if (!mapping) {
        return std::nullopt;
    }
    for (std::ptrdiff_t y = 0; y < size.height; ++y) {
        std::memcpy(mapping->pixels() + y * mapping->stride(), image->pixels + y * size.width,
                    sizeof(XcursorPixel) * size.width);
    }
    // An image of nearly the right size is shown unscaled, which keeps it sharp.
    const double own_scale = image->size / nominal_size;
    return Cursor::Image{Content{.buffer = buffer, .crop = rect_of(size), .damage = rect_of(size)},
                         size,
                         {image->xhot, image->yhot},
                         std::abs(own_scale / scale - 1) < 0.3 ? scale : own_scale};
}

}  // namespace surface::compositor::wayland
