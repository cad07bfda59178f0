#include "compositor/render/gles/plain_programs.h"

#include <algorithm>
#include <cmath>

#include "compositor/render/element.h"
#include "compositor/render/gles/programs.h"
#include "shared/format.h"

namespace surface::compositor::gles {
namespace {

constexpr const char* plain_vertex_source = R"(
attribute vec2 position;
uniform mat2 per_position;
uniform vec2 at_centre;
varying vec2 place;
void main() {
    gl_Position = vec4(position, 0.0, 1.0);
    place = per_position * position + at_centre;
}
)";

constexpr const char* plain_fragment_head = R"(
#define Sampler sampler2D
#define UNPACKS_TEN_BITS 0
precision highp float;
uniform highp Sampler image;
uniform vec2 alphas;  // The element's alpha, and the minimum alpha of a texel.
uniform vec4 crop;
uniform vec2 texel_size;
varying vec2 place;  // For filtering, in texels with their centres at whole numbers.
)";

constexpr const char* plain_fragment_body = R"(
void main() {
#if BILINEAR
    vec4 color = filtered(image, clamp(place, crop.xy, crop.zw), crop.zw, texel_size);
#else
    vec4 color = texture2D(image, place);
#endif
    gl_FragColor = alphas.x * vec4(color.ORDER, max(color.a, alphas.y));
}
)";

}  // namespace

Result<PlainPrograms> PlainPrograms::compile(const gl::Context& gl) {
    PlainPrograms self(gl);
    for (const int filters : {0, 1}) {
        for (const int swaps : {0, 1}) {
            const std::string switches =
                fmt::format("#define BILINEAR {}\n#define ORDER {}\n", filters, swaps != 0 ? "bgr" : "rgb");
            const GLuint id =
                TRY(gl.link({plain_vertex_source},
                            {switches.c_str(), plain_fragment_head, gl::sampling_source, plain_fragment_body},
                            {"position"}));
            const auto uniform = [&](const char* name) { return gl.glGetUniformLocation(id, name); };
            self.programs_[filters][swaps] = {id,
                                              uniform("per_position"),
                                              uniform("at_centre"),
                                              uniform("alphas"),
                                              uniform("crop"),
                                              uniform("texel_size")};
        }
    }
    return self;
}

bool PlainPrograms::supports(const RenderElement& element, const gl::Source& source) {
    const auto& texture = std::get<Texture>(element.source);
    const Format format = info_of(texture.buffer->format()).without_alpha;
    const bool is_rgb = source.kind == gl::Source::Kind::imported_rgb ||
                        (source.kind == gl::Source::Kind::uploaded_views &&
                         (format == Format::xrgb8888 || format == Format::xbgr8888));
    // With stronger minification, floats have too little precision left for the filter weights.
    constexpr double max_texels_in_pixel = 2;
    const Affine& map = texture.to_buffer;
    return is_rgb && element.shape.is_rect() && !element.has_effects() && map.keeps_axes() &&
           std::max(std::abs(map.a + map.c), std::abs(map.b + map.d)) <= max_texels_in_pixel &&
           samples_near_crop(texture, element.shape.bounds(), map.keeps_pixels() ? 0 : 1);
}

void PlainPrograms::use(const RenderElement& element, const gl::Source& source, Size framebuffer,
                        bool blue_first) const {
    const auto& texture = std::get<Texture>(element.source);
    const bool filters = !texture.to_buffer.keeps_pixels();
    const bool is_reversed =
        source.kind == gl::Source::Kind::uploaded_views && !info_of(texture.buffer->format()).red_first;
    const Program& program = programs_[filters ? 1 : 0][is_reversed != blue_first ? 1 : 0];
    gl_->glUseProgram(program.id);
    gl_->glActiveTexture(GL_TEXTURE0);
    gl_->glBindTexture(GL_TEXTURE_2D, source.textures[0]);

    const Point texel{1.0 / texture.buffer->size().width, 1.0 / texture.buffer->size().height};
    const Affine map = (filters ? Affine::translation(-0.5, -0.5) : Affine::scale(texel.x, texel.y)) *
                       texture.to_buffer * Affine::scale(framebuffer.width / 2.0, framebuffer.height / 2.0) *
                       Affine::translation(1, 1);
    const std::array columns{clamped_float(map.a), clamped_float(map.b), clamped_float(map.c),
                             clamped_float(map.d)};
    gl_->glUniformMatrix2fv(program.per_position, 1, GL_FALSE, columns.data());
    gl_->glUniform2f(program.at_centre, clamped_float(map.tx), clamped_float(map.ty));
    gl_->glUniform2f(program.alphas, element.alpha, element.opaque ? 1 : 0);
    if (filters) {
        set_texels(*gl_, program.crop, texture.crop, program.texel_size, texture.buffer->size());
    }
}

}  // namespace surface::compositor::gles
