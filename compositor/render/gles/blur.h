#pragma once

#include <vector>

#include "compositor/render/element.h"
#include "shared/gl/context.h"

namespace surface::compositor::gles {

/// Blurs in three passes: it averages each cell, then applies the Gaussian horizontally and vertically.
class Blur {
public:
    explicit Blur(const gl::Context& gl) : gl_(gl) {}

    /// Returns a texture to draw into, which the caller may use until end_frame().
    Result<GLuint> take_texture(Size size);
    /// Returns a texture of size `job.grid`, in which only `job.blurred` is valid. Changes the bound
    /// framebuffer's attachment.
    Result<GLuint> run(const BlurJob& job, GLuint picture, Size picture_size);
    /// Frees the textures that this frame has not used, and makes the others available again.
    void end_frame();

private:
    struct CachedTexture {
        GLuint texture = 0;
        Size size;
        bool is_taken = false;
    };

    void pass(GLuint from, Size from_size, GLuint to, Size to_size, Rect area) const;

    const gl::Context& gl_;
    GLuint program_ = 0;
    GLint last_ = -1;
    GLint cell_ = -1;
    GLint step_ = -1;
    GLint taps_ = -1;
    GLint weights_ = -1;
    std::vector<CachedTexture> textures_;
};

}  // namespace surface::compositor::gles
