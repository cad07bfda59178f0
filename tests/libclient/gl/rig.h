#pragma once

#include <GLES3/gl3.h>
// The extension header must come after the core header.
#include <GLES2/gl2ext.h>

#include <functional>
#include <string>

#include <surface/gl.h>

#include "shared/geometry.h"
#include "tests/libclient/gl/frames.h"
#include "tests/render/pictures.h"

/// The tests call GL as an app does: through libGLESv2, in the context that is current.
namespace surface::test {

/// The kinds of driver that the tests emulate with Mesa.
enum class Driver : std::uint8_t {
    importing,  ///< It imports dma-bufs, so a SurfaceTexture is external.
    plain,      ///< It cannot import dma-bufs.
    oldest,     ///< It also lacks GLES 3 and BGRA read-back.
};

std::ostream& operator<<(std::ostream& out, Driver driver);

#define EACH_DRIVER GENERATE(Driver::importing, Driver::plain, Driver::oldest)

GlContext create_context(Driver driver, const std::string& device = {});

/// Stands in for the native fences that llvmpipe lacks, in contexts made from now on.
struct NativeFences {
    explicit NativeFences(std::function<Fence()> source);
    NativeFences(const NativeFences&) = delete;
    NativeFences& operator=(const NativeFences&) = delete;
    ~NativeFences();

    std::function<Fence()> next;
    int gpu_waits = 0;
};

/// How many dma-bufs the contexts of create_context() have imported.
int imports_so_far();

void clear(std::uint32_t rgb);
void clear(Rect area, std::uint32_t rgb);
/// Covers the viewport at that depth.
void draw_sheet(std::uint32_t rgb, float depth);

/// Draws all of the texture through the frame's matrix, at that size. The result's first row is its top.
/// In one context, all textures must have the same target.
BufferRef picture_of(GlTexture texture, const TextureFrame& frame, Size size);
inline BufferRef picture_of(GlTexture texture, const TextureFrame& frame) {
    return picture_of(texture, frame, frame.size);
}

/// Decodes a buffer's pixels by the definition of its format.
PixelAt decoded(const BufferRef& buffer);

inline PixelAt everywhere(std::uint32_t rgb) {
    return [rgb](std::int32_t, std::int32_t) { return color_of(rgb); };
}

/// A rectangle over another picture.
inline PixelAt patched(PixelAt below, Rect area, std::uint32_t rgb) {
    return [=, below = std::move(below)](std::int32_t x, std::int32_t y) {
        return contains(area, {x, y, 1, 1}) ? color_of(rgb) : below(x, y);
    };
}

/// A SurfaceTexture that is attached, and its producer.
struct Showing {
    explicit Showing(GlContext current, const QueueOptions& options = {.size = small})
        : context(std::move(current)), texture(SurfaceTexture::create(options).value()) {}

    BufferRef picture() const { return picture_of(name, texture.frame()); }
    BufferRef update() {
        texture.update().value();
        return picture();
    }
    void queue(const BufferRef& buffer, const FrameOptions& options = {}) {
        surface.attach(buffer).value().queue({}, options).value();
    }

    GlContext context;
    SurfaceTexture texture;
    GlTexture name = texture.attach(context).value();
    Surface surface = texture.surface();
};

}  // namespace surface::test
