#include "compositor/render/gles/programs.h"

#include <algorithm>
#include <array>

#include "compositor/render/item.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface::compositor::gles {
namespace {

constexpr const char* vertex_source = R"(
attribute vec2 position;
void main() { gl_Position = vec4(position, 0.0, 1.0); }
)";

// The place to sample comes from gl_FragCoord. An interpolated one would vary with the shape of the triangle,
// and so with the region that is repainted.
constexpr const char* fragment_prelude = R"(
precision highp float;
uniform highp sampler2D image;
uniform mat4 color_matrix;
uniform vec4 color_offset;
uniform vec4 anchor;  // A point of the output, and its place in the texture.
uniform mat2 to_texel;
uniform vec4 crop;  // Its first texel and its last.
uniform vec2 texel_size;

// In texels, with their centres at whole numbers.
vec2 place() { return clamp(to_texel * (gl_FragCoord.xy - anchor.xy) + anchor.zw, crop.xy, crop.zw); }
vec4 texel(vec2 index) { return texture2D(image, (index + 0.5) * texel_size); }
void emit(vec4 color) { gl_FragColor = color_matrix * color + color_offset; }
)";

constexpr const char* solid_main = "void main() { gl_FragColor = color_offset; }";

constexpr const char* unfiltered_main = "void main() { emit(texel(place())); }";

// GL_LINEAR may have as few as 8 bits in its weights and sums, which alone uses up the error allowed.
constexpr const char* bilinear_main = R"(
void main() {
    vec2 at = place();
    vec2 low = floor(at);
    vec2 high = min(low + 1.0, crop.zw);
    vec2 weight = at - low;
    emit(mix(mix(texel(low), texel(vec2(high.x, low.y)), weight.x),
             mix(texel(vec2(low.x, high.y)), texel(high), weight.x), weight.y));
}
)";

/// Small enough that the shader's products stay finite.
float narrowed(double value) {
    return static_cast<float>(std::clamp(value, -1e30, 1e30));
}

}  // namespace

Result<Programs> Programs::compile(const Context& gl) {
    Programs programs(gl);
    programs.solid_ = TRY(programs.link(solid_main));
    programs.unfiltered_ = TRY(programs.link(unfiltered_main));
    programs.bilinear_ = TRY(programs.link(bilinear_main));
    return programs;
}

Result<Programs::Program> Programs::link(const char* fragment_main) const {
    const GLuint id = gl_->glCreateProgram();
    const auto attach = [&](GLenum stage, std::initializer_list<const char*> sources) {
        const GLuint shader = gl_->glCreateShader(stage);
        gl_->glShaderSource(shader, static_cast<GLsizei>(sources.size()), sources.begin(), nullptr);
        gl_->glCompileShader(shader);
        gl_->glAttachShader(id, shader);
        gl_->glDeleteShader(shader);
    };
    attach(GL_VERTEX_SHADER, {vertex_source});
    attach(GL_FRAGMENT_SHADER, {fragment_prelude, fragment_main});
    gl_->glBindAttribLocation(id, position_attribute, "position");
    gl_->glLinkProgram(id);

    GLint linked = GL_FALSE;
    gl_->glGetProgramiv(id, GL_LINK_STATUS, &linked);
    if (linked == GL_FALSE) {
        std::array<char, 512> log{};
        gl_->glGetProgramInfoLog(id, log.size(), nullptr, log.data());
        return fail(ErrorCode::system, "{} cannot build a shader: {}", gl_->driver(), log.data());
    }
    const auto uniform = [&](const char* name) { return gl_->glGetUniformLocation(id, name); };
    return Program{.id = id,
                   .color_matrix = uniform("color_matrix"),
                   .color_offset = uniform("color_offset"),
                   .anchor = uniform("anchor"),
                   .to_texel = uniform("to_texel"),
                   .crop = uniform("crop"),
                   .texel_size = uniform("texel_size")};
}

void Programs::use_for(const Item& item, Format target) const {
    const bool red_first = info_of(target).red_first;
    if (const auto* texture = std::get_if<Texture>(&item.source)) {
        const Program& program = texture->to_buffer.keeps_pixels() ? unfiltered_ : bilinear_;
        gl_->glUseProgram(program.id);
        set_geometry(program, item, *texture);
        set_colors(program, item, info_of(texture->buffer->format()).red_first != red_first);
    } else {
        const auto [red, green, blue, alpha] = premultiplied_color(item);
        gl_->glUseProgram(solid_.id);
        gl_->glUniform4f(solid_.color_offset, red_first ? red : blue, green, red_first ? blue : red, alpha);
    }
}

void Programs::set_geometry(const Program& program, const Item& item, const Texture& texture) const {
    // Measuring from the item's middle keeps the numbers small, and so leaves their bits for the fraction.
    const Rect bounds = item.shape.bounds();
    const Point middle{bounds.x + (bounds.width >> 1), bounds.y + (bounds.height >> 1)};
    const Affine& map = texture.to_buffer;
    const Point place = map(middle);
    gl_->glUniform4f(program.anchor, narrowed(middle.x), narrowed(middle.y), narrowed(place.x - 0.5),
                     narrowed(place.y - 0.5));
    const std::array to_texel{narrowed(map.a), narrowed(map.b), narrowed(map.c), narrowed(map.d)};
    gl_->glUniformMatrix2fv(program.to_texel, 1, GL_FALSE, to_texel.data());
    const Rect crop = texture.crop;
    gl_->glUniform4f(program.crop, narrowed(crop.x), narrowed(crop.y), narrowed(crop.right() - 1),
                     narrowed(crop.bottom() - 1));
    const Size size = texture.buffer->size();
    gl_->glUniform2f(program.texel_size, narrowed(1.0 / size.width), narrowed(1.0 / size.height));
}

void Programs::set_colors(const Program& program, const Item& item, bool swap_red_blue) const {
    std::array<float, 16> matrix{};
    const auto route = [&](int from, int to, float factor) { matrix[4 * from + to] = factor; };
    route(0, swap_red_blue ? 2 : 0, item.alpha);
    route(1, 1, item.alpha);
    route(2, swap_red_blue ? 0 : 2, item.alpha);
    route(3, 3, item.opaque ? 0 : item.alpha);
    gl_->glUniformMatrix4fv(program.color_matrix, 1, GL_FALSE, matrix.data());
    gl_->glUniform4f(program.color_offset, 0, 0, 0, item.opaque ? item.alpha : 0);
}

}  // namespace surface::compositor::gles
