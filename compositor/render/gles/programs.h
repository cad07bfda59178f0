#pragma once

#include <map>

#include "compositor/scene/snapshot.h"
#include "shared/gl/program.h"

namespace surface::compositor::gles {

/// The shaders that draw render elements. Each variant is linked on first use. With `blue_first` they swap
/// red and blue, so that reading the canvas back needs no conversion.
class Programs {
public:
    explicit Programs(const gl::Context& gl) : gl_(gl) {}

    /// Links the variants for RGB without effects, so that the first frames do not wait for the compiler.
    Result<> link_common_variants();

    /// Sets up the next draw calls to draw a Color or a Hole.
    Result<> use_for_color(const RenderElement& element, bool blue_first);
    /// Sets up the next draw calls to draw the element from `image`.
    Result<> use_for_image(const RenderElement& element, const gl::Image& image, const Affine& to_buffer,
                           bool blue_first);

    /// Whether the Texture element can take the fast path, which is for axis-aligned RGB without effects.
    [[nodiscard]] static bool has_fast_path(const RenderElement& element, const gl::Image& image);
    /// Like use_for_image(), and with the same output apart from rounding. Texture coordinates are
    /// interpolated, so little work remains per pixel. A filtered element must be drawn with the same
    /// triangles in every repaint, because other triangles would interpolate to slightly different values.
    Result<> use_fast_path(const RenderElement& element, const gl::Image& image, Size framebuffer,
                           bool blue_first);

private:
    /// Selects the fragment shader's main().
    enum class Main : std::uint8_t { general, with_effects, fast, fast_swapping_red_blue };

    /// A program, and the uniforms of its main().
    struct Program : gl::Program {
        GLint recolor = uniform("recolor");
        GLint mask_count = uniform("mask_count");
        GLint masks = uniform("masks");
        GLint per_position = uniform("per_position");
        GLint at_centre = uniform("at_centre");
        GLint alphas = uniform("alphas");
    };

    Result<const Program*> use(Program::Variant variant, Main main);
    Result<const Program*> use_general(Program::Variant variant, const RenderElement& element,
                                       bool blue_first);
    void set_effects(const Program& program, const RenderElement& element, bool blue_first) const;

    const gl::Context& gl_;
    std::map<std::pair<Program::Variant, Main>, Program> programs_;
};

}  // namespace surface::compositor::gles
