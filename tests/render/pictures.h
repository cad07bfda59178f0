#pragma once

#include <functional>
#include <string>

#include "compositor/render/renderer.h"

/// Buffers and render elements for tests. Here a Color holds a pixel's stored channel values, whatever their
/// order in memory.
namespace surface::test {

using PixelAt = std::function<Color(std::int32_t x, std::int32_t y)>;

/// The buffer's rows need not be aligned, and each plane ends at the end of its file and of a page.
BufferRef make_buffer(Size size, Format format, const PixelAt& pixel_at);
BufferRef make_buffer(Size size, Format format, Color color);

PixelAt everywhere(Color color);
/// Reads an 8888 buffer's pixels as they are at the time of each call.
PixelAt pixels_of(const BufferRef& buffer);

/// Names the first pixel that is not as expected. Empty if all are.
std::string first_difference(const BufferRef& buffer, const PixelAt& expected, int tolerance = 0);

/// Stretches `crop` over `area`.
compositor::RenderElement texture_element(LayerId layer, const BufferRef& buffer, Rect crop, Rect area);
compositor::RenderElement color_element(LayerId layer, Color color, Rect area);

/// Draws all of a new target.
BufferRef render(compositor::Renderer& renderer, std::span<const compositor::RenderElement> elements,
                 Size size, Format format = Format::xrgb8888);

}  // namespace surface::test
