#pragma once

#include <map>

#include "compositor/render/gles/context.h"
#include "compositor/render/gles/source.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor::gles {

/// The attribute that takes vertices, in clip space.
inline constexpr GLuint position_attribute = 0;

/// The shaders. Those for the 8888 formats are built at the start, and the others when first needed.
///
/// With `blue_first` they swap red and blue, so that reading a canvas back converts nothing.
class Programs {
public:
    static Result<Programs> compile(const Context& gl);

    /// Makes the next draw calls paint an item that has no texture.
    void use_for_color(const Item& item, bool blue_first) const;
    /// Makes them paint the item from that source, which it binds.
    Result<> use_for_texture(const Item& item, const Source& source, bool blue_first);

private:
    struct Variant {
        int textures = 0;
        bool bilinear = false;
        bool unpacks_ten_bits = false;
        bool external = false;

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
    };

    explicit Programs(const Context& gl) : gl_(&gl) {}
    Result<const Program*> find_or_link(Variant variant);
    void set_geometry(const Program& program, const Item& item, const Texture& texture) const;
    void set_chroma_geometry(const Program& program, const Texture& texture) const;

    const Context* gl_;
    std::map<Variant, Program> programs_;
};

}  // namespace surface::compositor::gles
