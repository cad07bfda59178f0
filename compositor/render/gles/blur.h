#pragma once

#include <vector>

#include "compositor/render/backdrop.h"
#include "shared/gl/context.h"

namespace surface::compositor::gles {

/// Blurs in three passes: it averages the cells, and runs the Gaussian across them and down.
class Blur {
public:
    explicit Blur(const gl::Context& gl) : gl_(gl) {}

    /// A texture to draw into, which is this frame's.
    Result<GLuint> take_texture(Size size);
    /// A texture of the job's grid, in which its blurred cells are set. It changes the framebuffer's
    /// attachment.
    Result<GLuint> run(const BlurJob& job, GLuint picture, Size picture_size);
    /// Frees the textures that the frame has not taken.
    void end_frame();

private:
    struct Kept {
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
    GLint weights_ = -1;
    std::vector<Kept> textures_;
};

}  // namespace surface::compositor::gles
