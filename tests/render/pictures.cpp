#include "tests/render/pictures.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>

#include "shared/allocator.h"
#include "shared/format.h"
#include "tests/render/sampler.h"

namespace surface::test {
namespace {

using namespace compositor;

/// From the order in memory to red, green, blue and alpha.
Color reordered(Color color, Format format) {
    const bool red_first = format == Format::abgr8888 || format == Format::xbgr8888;
    return red_first ? color : Color{color.b, color.g, color.r, color.a};
}

std::string text_of(Color color) {
    return fmt::format("({}, {}, {}, {})", color.r, color.g, color.b, color.a);
}

}  // namespace

BufferRef make_buffer(Size size, Format format, const PixelAt& pixel_at) {
    const auto page = static_cast<std::uint32_t>(::sysconf(_SC_PAGESIZE));
    std::vector<BufferPlane> planes;
    for (const PlaneFormat& plane : info_of(format).planes) {
        const std::uint32_t stride = plane.row_bytes(size.width) + plane.block_bytes * (size.height % 3);
        const std::uint32_t bytes = stride * (plane.rows(size.height) - 1) + plane.row_bytes(size.width);
        const std::uint32_t offset = (page - bytes % page) % page;
        planes.push_back({create_sealed_memfd("picture", offset + bytes).value(), offset, stride});
    }
    BufferRef buffer = Buffer::import({size, format}, std::move(planes)).value();
    encode(*buffer, rect_of(size), pixel_at);
    return buffer;
}

BufferRef make_buffer(Size size, Format format, Color color) {
    return make_buffer(size, format, [color](std::int32_t, std::int32_t) { return color; });
}

PixelAt everywhere(Color color) {
    return [color](std::int32_t, std::int32_t) { return color; };
}

PixelAt pixels_of(const BufferRef& buffer) {
    const auto mapping = std::make_shared<Mapping>(buffer->map(Access::read).value());
    return [mapping, first = mapping->pixels(), stride = mapping->stride(), format = buffer->format()](
               std::int32_t x, std::int32_t y) {
        return reordered(reinterpret_cast<const Color*>(first + y * stride)[x], format);
    };
}

std::string first_difference(const BufferRef& buffer, const PixelAt& expected, int tolerance) {
    const PixelAt actual = pixels_of(buffer);
    for (std::int32_t y = 0; y < buffer->size().height; ++y) {
        for (std::int32_t x = 0; x < buffer->size().width; ++x) {
            const Color a = actual(x, y);
            const Color b = expected(x, y);
            if (a.a != b.a ||
                std::max({std::abs(a.r - b.r), std::abs(a.g - b.g), std::abs(a.b - b.b)}) > tolerance) {
                return fmt::format("pixel ({}, {}) is {}, not {}", x, y, text_of(a), text_of(b));
            }
        }
    }
    return {};
}

RenderElement texture_element(LayerId layer, const BufferRef& buffer, Rect crop, Rect area) {
    const Affine to_buffer = Affine::translation(crop.x, crop.y) *
                             Affine::scale(static_cast<double>(crop.width) / area.width,
                                           static_cast<double>(crop.height) / area.height) *
                             Affine::translation(-area.x, -area.y);
    return {.layer = layer,
            .shape = Shape(area),
            .visible = area,
            .opaque = !info_of(buffer->format()).has_alpha(),
            .source = Texture{.buffer = buffer, .crop = crop, .to_buffer = to_buffer}};
}

RenderElement color_element(LayerId layer, Color color, Rect area) {
    return {.layer = layer, .shape = Shape(area), .visible = area, .opaque = color.a == 255, .source = color};
}

BufferRef render(Renderer& renderer, std::span<const RenderElement> elements, Size size, Format format) {
    BufferRef target = make_buffer(size, format, Color{1, 2, 3, 4});
    renderer.draw({elements, rect_of(size), target}).value();
    return target;
}

}  // namespace surface::test
