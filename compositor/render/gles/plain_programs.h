#pragma once

#include <array>

#include "compositor/scene/snapshot.h"
#include "shared/gl/context.h"
#include "shared/gl/source.h"

namespace surface::compositor::gles {

/// Short shaders for what most layers are: upright RGB without effects. The place to sample is interpolated,
/// and little is left to do for each pixel. They give the pictures that Programs would, to a rounding.
class PlainPrograms {
public:
    static Result<PlainPrograms> compile(const gl::Context& gl);

    /// Whether use() takes that item from that source.
    [[nodiscard]] static bool fit(const RenderElement& item, const gl::Source& source);
    /// Makes the next draw calls paint it into a framebuffer of that size. If it is filtered, they must draw
    /// the same triangles each time, as others would interpolate to other bits.
    void use(const RenderElement& item, const gl::Source& source, Size framebuffer, bool blue_first) const;

private:
    struct Program {
        GLuint id = 0;
        GLint per_position = -1;
        GLint at_centre = -1;
        GLint alphas = -1;
        GLint crop = -1;
        GLint texel_size = -1;
    };

    explicit PlainPrograms(const gl::Context& gl) : gl_(&gl) {}

    const gl::Context* gl_;
    std::array<std::array<Program, 2>, 2> programs_;  ///< By whether they filter, and swap red and blue.
};

}  // namespace surface::compositor::gles
