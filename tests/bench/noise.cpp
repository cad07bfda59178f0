#include "tests/bench/noise.h"

#include "shared/allocator.h"
#include "shared/geometry.h"

namespace surface::bench {

BufferRef allocate(Size size, Format format) {
    return MemfdAllocator().allocate({size, format, Usage::cpu_read | Usage::cpu_write}, 0).value();
}

void paint_noise(const Buffer& buffer, Rect area, std::mt19937& random) {
    const Mapping mapping = buffer.map(Access::read_write).value();
    const bool is_opaque = buffer.format() == Format::xrgb8888;
    for (std::int32_t y = area.y; y < area.bottom(); ++y) {
        std::uint8_t* pixel = mapping.pixels() + y * mapping.stride() + 4 * area.x;
        for (std::int32_t x = 0; x < area.width; ++x, pixel += 4) {
            const auto bits = static_cast<std::uint32_t>(random());
            const std::uint32_t alpha = is_opaque ? 255 : 1 + (bits >> 24U) % 254;
            for (unsigned channel = 0; channel < 3; ++channel) {
                pixel[channel] = static_cast<std::uint8_t>((bits >> (8 * channel) & 0xffU) * alpha / 255);
            }
            pixel[3] = static_cast<std::uint8_t>(alpha);
        }
    }
}

BufferRef noise(Size size, Format format, std::mt19937& random) {
    BufferRef buffer = allocate(size, format);
    paint_noise(*buffer, rect_of(size), random);
    return buffer;
}

}  // namespace surface::bench
