#pragma once

#include <string>

#include <surface/frame.h>

#include "shared/geometry.h"
#include "shared/gl/context.h"
#include "shared/gl/source.h"

namespace surface::gl {

/// The vertex attribute for positions, which are in clip space.
inline constexpr GLuint position_attribute = 0;
/// A vertex shader that only passes the position through.
inline constexpr const char* position_vertex_source = R"(
attribute vec2 position;
void main() { gl_Position = vec4(position, 0.0, 1.0); }
)";

/// Converts to float, clamped so that products in a shader stay finite.
float clamped_float(double value);

/// A frame in textures, and what a shader must know to decode it.
struct Image {
    Source source;
    Format format = Format::xbgr8888;
    Size size;
    Rect crop;  ///< Samples are clamped to this.
    Dataspace dataspace{};
};

struct ColorOptions {
    double alpha = 1;
    bool opaque = false;      ///< Ignore the buffer's alpha.
    bool blue_first = false;  ///< Emit blue where GL expects red.
};

/// A shader program that samples an Image of any format. The caller provides the fragment shader's main(),
/// which gets the fragment's premultiplied colour from `vec4 source_color()`. The context owns the GL
/// program. Call the setters only while the program is in use.
class Program {
public:
    struct Variant {
        int textures = 0;  ///< With 0, source_color() is the value of set_color().
        bool bilinear = false;
        bool unpacks_ten_bits = false;
        bool external = false;

        static Variant for_image(const Image& image, bool bilinear);
        auto operator<=>(const Variant&) const = default;
    };

    static Result<Program> link(const Context& gl, Variant variant, const std::string& fragment_main,
                                const char* vertex_source = position_vertex_source);

    [[nodiscard]] GLuint id() const { return id_; }
    [[nodiscard]] GLint uniform(const char* name) const { return gl_->glGetUniformLocation(id_, name); }

    void set_color(const std::array<float, 4>& color) const;
    /// Binds the textures, and sets the crop. This is enough for a main() that does not call source_color().
    void bind(const Image& image) const;
    /// Calls bind(), and sets the colour conversion.
    void set_image(const Image& image, const ColorOptions& options) const;
    /// `to_buffer` maps the framebuffer's pixels to the image's. The shader measures from `anchor`, so an
    /// anchor near the fragments keeps the coordinates small and their fractions precise.
    void set_mapping(const Affine& to_buffer, Point anchor) const;

private:
    Program(const Context& gl, Variant variant, GLuint id) : gl_(&gl), variant_(variant), id_(id) {}
    void set_crop(GLint crop_uniform, Rect crop, GLint size_uniform, Size size) const;

    const Context* gl_;
    Variant variant_;
    GLuint id_;
    GLint color_matrices_ = uniform("color_matrices");
    GLint color_offset_ = uniform("color_offset");
    GLint anchor_ = uniform("anchor");
    GLint to_texel_ = uniform("to_texel");
    GLint crop_ = uniform("crop");
    GLint texel_size_ = uniform("texel_size");
    GLint to_chroma_ = uniform("to_chroma");
    GLint chroma_crop_ = uniform("chroma_crop");
    GLint chroma_texel_size_ = uniform("chroma_texel_size");
};

}  // namespace surface::gl
