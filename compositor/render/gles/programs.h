#pragma once

#include <map>

#include "compositor/scene/snapshot.h"
#include "shared/gl/context.h"
#include "shared/gl/source.h"

namespace surface::compositor::gles {

/// The vertex attribute for positions, which are in clip space.
inline constexpr GLuint position_attribute = 0;

/// Converts to float, clamped so that products in a shader stay finite.
float clamped_float(double value);
/// Sets `crop_uniform` to the crop's first and last texel, and `size_uniform` to 1 / `size`.
void set_texels(const gl::Context& gl, GLint crop_uniform, Rect crop, GLint size_uniform, Size size);

/// Links the fragment shader with a pass-through vertex shader.
Result<GLuint> link_program(const gl::Context& gl, std::initializer_list<const char*> fragment_sources);

/// The general shaders, which can draw any element. The variants for RGB without effects are compiled at
/// startup, and the others on first use.
///
/// With `blue_first` they swap red and blue, so that reading the canvas back needs no conversion.
class Programs {
public:
    static Result<Programs> compile(const gl::Context& gl);

    /// Sets up the next draw calls to draw a Color or a Hole.
    Result<> use_for_color(const RenderElement& element, bool blue_first);
    /// Sets up the next draw calls to draw a Backdrop. `cells` is its blurred texture, of size `grid`.
    Result<> use_for_cells(const RenderElement& element, GLuint cells, Size grid, bool blue_first);
    /// Sets up the next draw calls to draw a Texture, and binds `source`.
    Result<> use_for_texture(const RenderElement& element, const gl::Source& source, bool blue_first);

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
    Result<const Program*> use(Variant variant, const RenderElement& element, bool blue_first);
    void set_effects(const Program& program, const RenderElement& element, bool blue_first) const;
    void set_geometry(const Program& program, const RenderElement& element, const Affine& to_buffer,
                      Rect crop, Size size) const;
    void set_chroma_geometry(const Program& program, const Texture& texture) const;

    const gl::Context* gl_;
    std::map<Variant, Program> programs_;
};

}  // namespace surface::compositor::gles
