#pragma once

#include <array>
#include <map>
#include <vector>

#include <surface/ui/paint.h>

#include "libclient/ui/draw/list.h"
#include "shared/gl/context.h"

namespace surface::ui::inner {

/// A pixel's colour is its source times `color`, covered by a rounded rectangle, a mask and a clip. All that
/// differs from shape to shape is in the vertices.
struct Vertex {
    std::array<float, 4> position;  ///< In pixels; and in the mask, or negative for none.
    std::array<float, 4> box;       ///< From the rectangle's middle, and half its size, in pixels.
    std::array<float, 4> color;
    std::array<float, 4> source;  ///< The place in it, as (u, v, divisor).
    std::array<float, 4> limits;  ///< Of that place.
    std::array<float, 2> edge;    ///< The radius; and the width of the ring, or 0 if it is filled.
};

using Quad = std::array<Vertex, 4>;

/// What quads must have in common to be drawn with one call.
struct Material {
    enum class Source : std::uint8_t { none, texture, blue_first, radial, external };

    Source source = Source::none;
    GLuint texture = 0;
    GLuint mask = 0;  ///< With none, it goes with any.
    GLuint clip = 0;
    Rect clip_place;  ///< What all of the clip's texture covers.
    /// Factors for the colour of the source and of the destination, and then for their alpha.
    std::array<GLenum, 4> blend{};

    bool operator==(const Material&) const = default;
};

/// The quads for one target. A quad joins the earliest batch of its material that it can reach without
/// passing one that it overlaps.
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

/// Draws batches. It builds a shader for each kind of material when that first comes.
class BatchDrawer {
public:
    explicit BatchDrawer(const gl::Context& gl);

    /// Into the bound framebuffer, which covers `place`.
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
