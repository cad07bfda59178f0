#pragma once

#include <array>
#include <map>
#include <vector>

#include <surface/ui/paint.h>

#include "libclient/ui/draw/list.h"
#include "shared/gl/context.h"

namespace surface::ui::inner {

/// A fragment's colour is the source texel times `color`, times the coverage of a rounded rectangle, a mask
/// and a clip. All per-shape data is in the vertices, so that shapes can be batched.
struct Vertex {
    std::array<float, 4> position;  ///< xy: target pixels. zw: mask coordinates, or negative for no mask.
    std::array<float, 4> box;       ///< xy: offset from the rectangle's centre. zw: half its size. In pixels.
    std::array<float, 4> color;
    std::array<float, 4> source;  ///< Homogeneous texture coordinates (u, v, w).
    std::array<float, 4> limits;  ///< The range to which the texture coordinates are clamped.
    std::array<float, 2> edge;    ///< The corner radius, and the stroke width (0 to fill).
};

using Quad = std::array<Vertex, 4>;

/// What quads must have in common to be drawn with one call.
struct Material {
    enum class Source : std::uint8_t { none, texture, blue_first, radial, external };

    Source source = Source::none;
    GLuint texture = 0;
    GLuint mask = 0;  ///< A quad without a mask (0) can join a batch with any mask.
    GLuint clip = 0;
    Rect clip_place;  ///< The target pixels that the whole clip texture covers.
    /// The arguments of glBlendFuncSeparate().
    std::array<GLenum, 4> blend{};

    bool operator==(const Material&) const = default;
};

/// The quads for one render target, grouped into draw calls. Of the last 16 batches, a quad joins the
/// earliest that has its material and that is followed by no batch which the quad overlaps.
class Batches {
public:
    struct Batch {
        Material material;
        std::vector<Vertex> vertices;
        std::vector<Rect> areas;
        Rect bounds;
    };

    void add(const Material& material, const Quad& quad, Rect pixels);
    [[nodiscard]] const std::vector<Batch>& all() const { return batches_; }

private:
    std::vector<Batch> batches_;
};

/// Draws batches. It compiles the shader for each kind of material on first use.
class BatchDrawer {
public:
    explicit BatchDrawer(const gl::Context& gl);

    /// Draws into the bound framebuffer, which covers the rectangle `place`.
    Result<> draw(const Batches& batches, Rect place);

private:
    struct Program {
        GLuint id = 0;
        GLint to_clip_space = -1;
        GLint to_clip_texture = -1;
    };

    Result<Program> program_for(const Material& material);
    void point_at_vertices(bool on) const;

    const gl::Context& gl_;
    GLuint buffer_ = 0;
    std::map<std::tuple<Material::Source, bool, bool>, Program> programs_;
};

}  // namespace surface::ui::inner
