#pragma once

#include <array>

#include "compositor/scene/snapshot.h"
#include "shared/gl/context.h"
#include "shared/gl/source.h"

namespace surface::compositor::gles {

/// Fast shaders for the common case: axis-aligned RGB without effects. Texture coordinates are interpolated,
/// so little work remains per pixel. The output equals that of Programs, apart from rounding.
class PlainPrograms {
public:
    static Result<PlainPrograms> compile(const gl::Context& gl);

    /// Whether use() supports this element and source.
    [[nodiscard]] static bool supports(const RenderElement& element, const gl::Source& source);
    /// Sets up the next draw calls to draw the element. A filtered element must be drawn with the same
    /// triangles in every repaint, because other triangles would interpolate to slightly different values.
    void use(const RenderElement& element, const gl::Source& source, Size framebuffer, bool blue_first) const;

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
    std::array<std::array<Program, 2>, 2> programs_;  ///< Indexed by [filters][swaps red and blue].
};

}  // namespace surface::compositor::gles
