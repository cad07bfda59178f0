#include "compositor/render/gles/programs.h"

#include <algorithm>
#include <array>

#include "compositor/render/element.h"
#include "shared/fail.h"
#include "shared/gl/colors.h"
#include "shared/yuv.h"

namespace surface::compositor::gles {
namespace {

constexpr const char* vertex_source = R"(
attribute vec2 position;
void main() { gl_Position = vec4(position, 0.0, 1.0); }
)";

// Texture coordinates come from gl_FragCoord. Interpolated coordinates would vary with the shape of the
// triangle, and so with the repaint region. The shader does its own filtering, because GL_LINEAR may use only
// 8 bits for its weights and sums, which would exceed the error that we allow.
constexpr const char* fragment_head = R"(
#if EXTERNAL
#extension GL_OES_EGL_image_external : require
#define Sampler samplerExternalOES
#else
#define Sampler sampler2D
#endif
precision highp float;
uniform highp Sampler image0;
uniform highp Sampler image1;
uniform highp Sampler image2;
uniform mat4 color_matrices[3];
uniform vec4 color_offset;

// Texture coordinates are in texels, with texel centres at integers.
uniform vec4 anchor;  // A point of the output, and its texture coordinates.
uniform mat2 to_texel;
uniform vec4 crop;  // Its first texel and its last.
uniform vec2 texel_size;
uniform vec4 to_chroma;  // A factor, and an offset.
uniform vec4 chroma_crop;
uniform vec2 chroma_texel_size;
)";

constexpr const char* fragment_body = R"(
#if EFFECTS
uniform mat4 recolor;
uniform int mask_count;
// Four vectors per mask: its matrix; the element's centre relative to the mask's centre, and half the mask's
// size; its radius, reach and kind; and the element's centre. The arithmetic matches scene/mask.cpp.
uniform vec4 masks[4 * MOST_MASKS];

float coverage(vec4 m, vec4 box, vec4 form, vec2 middle) {
    vec2 from_centre = mat2(m.xy, m.zw) * (gl_FragCoord.xy - middle) + box.xy;
    vec2 q = abs(from_centre) - box.zw + form.x;
    bool is_at_corner = q.x > 0.0 && q.y > 0.0;
    float distance = (is_at_corner ? length(q) : max(q.x, q.y)) - form.x;
    if (form.z > 1.5) {
        return 1.0 - smoothstep(-form.y, form.y, distance);
    }
    float pixels = max((q.x - form.x) / length(m.xz), (q.y - form.x) / length(m.yw));
    if (is_at_corner) {
        vec2 normal = normalize(q * sign(from_centre));
        pixels = max(pixels, distance / length(vec2(dot(m.xy, normal), dot(m.zw, normal))));
    }
    return abs(form.z - clamp(0.5 - pixels, 0.0, 1.0));
}
#endif

void main() {
    vec4 color = color_offset;
#if TEXTURES > 0
    vec2 at = clamp(to_texel * (gl_FragCoord.xy - anchor.xy) + anchor.zw, crop.xy, crop.zw);
#if BILINEAR
    color += color_matrices[0] * filtered(image0, at, crop.zw, texel_size);
#else
    color += color_matrices[0] * texel(image0, at, texel_size);
#endif
#endif
#if TEXTURES > 1
    at = clamp(at * to_chroma.xy + to_chroma.zw, chroma_crop.xy, chroma_crop.zw);
    color += color_matrices[1] * filtered(image1, at, chroma_crop.zw, chroma_texel_size);
#if TEXTURES > 2
    color += color_matrices[2] * filtered(image2, at, chroma_crop.zw, chroma_texel_size);
#endif
    color = clamp(color, 0.0, color.a);
#endif
#if EFFECTS
    // A last entry of 0 stands for no matrix.
    if (recolor[3][3] > 0.0) {
        color = clamp(recolor * color, 0.0, color.a);
    }
    for (int i = 0; i < MOST_MASKS; ++i) {
        if (i < mask_count) {
            color *= coverage(masks[4 * i], masks[4 * i + 1], masks[4 * i + 2], masks[4 * i + 3].xy);
        }
    }
#endif
    gl_FragColor = color;
}
)";

/// Shaders measure from the element's centre, which keeps coordinates small and their fractions precise.
Point centre_of(const RenderElement& element) {
    const Rect bounds = element.shape.bounds();
    return {bounds.x + (bounds.width >> 1), bounds.y + (bounds.height >> 1)};
}

}  // namespace

float clamped_float(double value) {
    return static_cast<float>(std::clamp(value, -1e30, 1e30));
}

void set_texels(const gl::Context& gl, GLint crop_uniform, Rect crop, GLint size_uniform, Size size) {
    gl.glUniform4f(crop_uniform, clamped_float(crop.x), clamped_float(crop.y),
                   clamped_float(crop.right() - 1), clamped_float(crop.bottom() - 1));
    gl.glUniform2f(size_uniform, clamped_float(1.0 / size.width), clamped_float(1.0 / size.height));
}

Result<GLuint> link_program(const gl::Context& gl, std::initializer_list<const char*> fragment_sources) {
    return gl.link({vertex_source}, fragment_sources, {"position"});
}

Result<Programs> Programs::compile(const gl::Context& gl) {
    Programs programs(gl);
    for (const Variant variant :
         {Variant{}, Variant{.textures = 1}, Variant{.textures = 1, .bilinear = true}}) {
        TRY(programs.find_or_link(variant));
    }
    return programs;
}

Result<const Programs::Program*> Programs::find_or_link(Variant variant) {
    if (const auto found = programs_.find(variant); found != programs_.end()) {
        return &found->second;
    }
    const std::string switches = fmt::format(
        "#define TEXTURES {}\n#define BILINEAR {:d}\n#define UNPACKS_TEN_BITS {:d}\n#define EXTERNAL {:d}\n"
        "#define EFFECTS {:d}\n#define MOST_MASKS {}\n",
        variant.textures, variant.bilinear, variant.unpacks_ten_bits, variant.external, variant.has_effects,
        max_masks);
    const GLuint id =
        TRY(link_program(*gl_, {switches.c_str(), fragment_head, gl::sampling_source, fragment_body}));
    const auto uniform = [&](const char* name) { return gl_->glGetUniformLocation(id, name); };
    gl_->glUseProgram(id);
    gl_->glUniform1i(uniform("image1"), 1);
    gl_->glUniform1i(uniform("image2"), 2);
    return &(programs_[variant] = {.id = id,
                                   .color_matrices = uniform("color_matrices"),
                                   .color_offset = uniform("color_offset"),
                                   .anchor = uniform("anchor"),
                                   .to_texel = uniform("to_texel"),
                                   .crop = uniform("crop"),
                                   .texel_size = uniform("texel_size"),
                                   .to_chroma = uniform("to_chroma"),
                                   .chroma_crop = uniform("chroma_crop"),
                                   .chroma_texel_size = uniform("chroma_texel_size"),
                                   .recolor = uniform("recolor"),
                                   .mask_count = uniform("mask_count"),
                                   .masks = uniform("masks")});
}

Result<const Programs::Program*> Programs::use(Variant variant, const RenderElement& element,
                                               bool blue_first) {
    variant.has_effects = element.has_effects();
    const Program* program = TRY(find_or_link(variant));
    gl_->glUseProgram(program->id);
    if (variant.has_effects) {
        set_effects(*program, element, blue_first);
    }
    return program;
}

void Programs::set_effects(const Program& program, const RenderElement& element, bool blue_first) const {
    std::array<float, 16> columns{};
    if (element.color_matrix) {
        const auto rows = matrix_in_channel_order(*element.color_matrix, blue_first);
        for (std::size_t i = 0; i < rows.size(); ++i) {
            columns[4 * (i % 4) + i / 4] = clamped_float(rows[i]);
        }
        columns.back() = 1;
    }
    gl_->glUniformMatrix4fv(program.recolor, 1, GL_FALSE, columns.data());

    const Point middle = centre_of(element);
    std::array<float, 16 * max_masks> values{};
    for (float* out = values.data(); const Mask& mask : element.masks) {
        const Affine& m = mask.to_local;
        const Point half{mask.rect.width / 2, mask.rect.height / 2};
        const Point place = m(middle);
        const std::array<double, 16> entries{m.a,
                                             m.b,
                                             m.c,
                                             m.d,
                                             place.x - mask.rect.x - half.x,
                                             place.y - mask.rect.y - half.y,
                                             half.x,
                                             half.y,
                                             mask.radius,
                                             mask.reach,
                                             static_cast<double>(mask.kind),
                                             0,
                                             middle.x,
                                             middle.y};
        out = std::ranges::transform(entries, out, clamped_float).out;
    }
    gl_->glUniform1i(program.mask_count, static_cast<GLint>(element.masks.size()));
    gl_->glUniform4fv(program.masks, 4 * max_masks, values.data());
}

Result<> Programs::use_for_color(const RenderElement& element, bool blue_first) {
    const Program& program = *TRY(use({}, element, blue_first));
    const auto [red, green, blue, alpha] =
        std::holds_alternative<Hole>(element.source) ? std::array<float, 4>{} : premultiplied_color(element);
    gl_->glUniform4f(program.color_offset, blue_first ? blue : red, green, blue_first ? red : blue, alpha);
    return {};
}

Result<> Programs::use_for_cells(const RenderElement& element, GLuint cells, Size grid, bool blue_first) {
    const Program& program = *TRY(use({.textures = 1, .bilinear = true}, element, blue_first));
    gl_->glBindTexture(GL_TEXTURE_2D, cells);
    const double scale = 1.0 / std::get<Backdrop>(element.source).cell;
    set_geometry(program, element, Affine::scale(scale, scale), rect_of(grid), grid);
    std::array<float, 16> columns{};
    columns[blue_first ? 2 : 0] = columns[5] = columns[blue_first ? 8 : 10] = element.alpha;
    gl_->glUniformMatrix4fv(program.color_matrices, 1, GL_FALSE, columns.data());
    gl_->glUniform4f(program.color_offset, 0, 0, 0, element.alpha);
    return {};
}

Result<> Programs::use_for_texture(const RenderElement& element, const gl::Source& source, bool blue_first) {
    const auto& texture = std::get<Texture>(element.source);
    const Variant variant{
        .textures = static_cast<int>(source.textures.size() - std::ranges::count(source.textures, 0)),
        .bilinear = !texture.to_buffer.keeps_pixels(),
        .unpacks_ten_bits = source.kind == gl::Source::Kind::uploaded_views &&
                            info_of(texture.buffer->format()).without_alpha == Format::xrgb2101010,
        .external = source.kind == gl::Source::Kind::external};
    const Program& program = *TRY(use(variant, element, blue_first));
    for (int unit = variant.textures; unit-- > 0;) {
        gl_->glActiveTexture(GL_TEXTURE0 + unit);
        gl_->glBindTexture(source.target(), source.textures[unit]);
    }
    set_geometry(program, element, texture.to_buffer, texture.crop, texture.buffer->size());
    if (variant.textures > 1) {
        set_chroma_geometry(program, texture);
    }
    const gl::ColorMap colors = gl::color_map(texture.buffer->format(), texture.dataspace, source.kind,
                                              {element.alpha, element.opaque, blue_first});
    gl_->glUniformMatrix4fv(program.color_matrices, variant.textures, GL_FALSE, colors.matrices[0].data());
    gl_->glUniform4f(program.color_offset, colors.offset[0], colors.offset[1], colors.offset[2],
                     colors.offset[3]);
    return {};
}

void Programs::set_geometry(const Program& program, const RenderElement& element, const Affine& to_buffer,
                            Rect crop, Size size) const {
    const Point middle = centre_of(element);
    const Affine& map = to_buffer;
    const Point place = map(middle);
    gl_->glUniform4f(program.anchor, clamped_float(middle.x), clamped_float(middle.y),
                     clamped_float(place.x - 0.5), clamped_float(place.y - 0.5));
    const std::array to_texel{clamped_float(map.a), clamped_float(map.b), clamped_float(map.c),
                              clamped_float(map.d)};
    gl_->glUniformMatrix2fv(program.to_texel, 1, GL_FALSE, to_texel.data());
    set_texels(*gl_, program.crop, crop, program.texel_size, size);
}

void Programs::set_chroma_geometry(const Program& program, const Texture& texture) const {
    const gl::View& view = gl::views_of(texture.buffer->format())[1];
    const bool half_height = view.block.height == 2;
    gl_->glUniform4f(program.to_chroma, 0.5F, half_height ? 0.5F : 1, 0, half_height ? -0.25F : 0);
    set_texels(*gl_, program.chroma_crop, blocks_of(texture.crop, view.block), program.chroma_texel_size,
               view.size_for(texture.buffer->size()));
}

}  // namespace surface::compositor::gles
