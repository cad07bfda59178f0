#pragma once

#include <map>

#include "compositor/scene/snapshot.h"
#include "shared/gl/context.h"
#include "shared/gl/source.h"

namespace surface::compositor::gles {

/// The attribute that takes vertices, in clip space.
inline constexpr GLuint position_attribute = 0;

/// Small enough that a shader's products stay finite.
float narrowed(double value);
/// Sets the uniforms for a crop's first and last texel, and for the size of one in a texture of that size.
void set_texels(const gl::Context& gl, GLint crop_uniform, Rect crop, GLint size_uniform, Size size);

/// With a vertex shader that passes positions through.
Result<GLuint> link_program(const gl::Context& gl, std::initializer_list<const char*> fragment_sources);

/// The shaders that can draw any item. Those for RGB without effects are built at the start, and the others
/// when first needed.
///
/// With `blue_first` they swap red and blue, so that reading a canvas back converts nothing.
class Programs {
public:
    static Result<Programs> compile(const gl::Context& gl);

    /// Makes the next draw calls paint an item that has no texture.
    Result<> use_for_color(const RenderElement& item, bool blue_first);
    /// Makes them paint a Backdrop from its blurred cells, of which there are `grid`.
    Result<> use_for_cells(const RenderElement& item, GLuint cells, Size grid, bool blue_first);
    /// Makes them paint the item from that source, which it binds.
    Result<> use_for_texture(const RenderElement& item, const gl::Source& source, bool blue_first);

private:
    struct Variant {
        int textures = 0;
        bool bilinear = false;
        bool unpacks_ten_bits = false;
        bool external = false;
        bool has_effects = false;

        auto operator<=>(const Variant&) const = default;
    };

    struct Program {
        GLuint id = 0;
        GLint color_matrices = -1;
        GLint color_offset = -1;
        GLint anchor = -1;
        GLint to_texel = -1;
        GLint crop = -1;
        GLint texel_size = -1;
        GLint to_chroma = -1;
        GLint chroma_crop = -1;
        GLint chroma_texel_size = -1;
        GLint recolor = -1;
        GLint mask_count = -1;
        GLint masks = -1;
    };

    explicit Programs(const gl::Context& gl) : gl_(&gl) {}
    Result<const Program*> find_or_link(Variant variant);
    Result<const Program*> use(Variant variant, const RenderElement& item, bool blue_first);
    void set_effects(const Program& program, const RenderElement& item, bool blue_first) const;
    void set_geometry(const Program& program, const RenderElement& item, const Affine& to_buffer, Rect crop,
                      Size size) const;
    void set_chroma_geometry(const Program& program, const Texture& texture) const;

    const gl::Context* gl_;
    std::map<Variant, Program> programs_;
};

}  // namespace surface::compositor::gles
