#pragma once

#include "compositor/render/gles/context.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor::gles {

/// The attribute that takes vertices, in clip space.
inline constexpr GLuint position_attribute = 0;

/// The shaders. They write channels in the order of the target's bytes, so that reading back converts
/// nothing.
class Programs {
public:
    static Result<Programs> compile(const Context& gl);

    /// Makes the next draw calls paint the item. Its texture, if it has one, must be bound.
    void use_for(const Item& item, Format target) const;

private:
    struct Program {
        GLuint id = 0;
        GLint color_matrix = -1;
        GLint color_offset = -1;
        GLint anchor = -1;
        GLint to_texel = -1;
        GLint crop = -1;
        GLint texel_size = -1;
    };

    explicit Programs(const Context& gl) : gl_(&gl) {}
    Result<Program> link(const char* fragment_main) const;
    void set_geometry(const Program& program, const Item& item, const Texture& texture) const;
    void set_colors(const Program& program, const Item& item, bool swap_red_blue) const;

    const Context* gl_;
    Program solid_;
    Program unfiltered_;
    Program bilinear_;
};

}  // namespace surface::compositor::gles
