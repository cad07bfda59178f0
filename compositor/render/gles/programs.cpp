#include "compositor/render/gles/programs.h"

#include <algorithm>
#include <array>

#include "compositor/render/gles/colors.h"
#include "compositor/render/item.h"
#include "compositor/render/yuv.h"
#include "shared/fail.h"

namespace surface::compositor::gles {
namespace {

constexpr const char* vertex_source = R"(
attribute vec2 position;
void main() { gl_Position = vec4(position, 0.0, 1.0); }
)";

// The place to sample comes from gl_FragCoord. An interpolated one would vary with the shape of the triangle,
// and so with the region that is repainted. Filtering is done by hand: GL_LINEAR may have as few as 8 bits in
// its weights and sums, which alone uses up the error allowed.
constexpr const char* fragment_source = R"(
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

// Places are in texels, with their centres at whole numbers.
uniform vec4 anchor;  // A point of the output, and its place in the texture.
uniform mat2 to_texel;
uniform vec4 crop;  // Its first texel and its last.
uniform vec2 texel_size;
uniform vec4 to_chroma;  // A factor, and an offset.
uniform vec4 chroma_crop;
uniform vec2 chroma_texel_size;

vec4 texel(highp Sampler image, vec2 index, vec2 size) {
    vec4 value = texture2D(image, (index + 0.5) * size);
#if UNPACKS_TEN_BITS
    vec4 bytes = floor(value * 255.0 + 0.5);
    vec3 high = floor(bytes.gba / vec3(4.0, 16.0, 64.0));
    vec3 low = bytes.gba - high * vec3(4.0, 16.0, 64.0);
    value = vec4(low.z * 16.0 + high.y, low.y * 64.0 + high.x, low.x * 256.0 + bytes.r, high.z * 341.0) / 1023.0;
#endif
    return value;
}

vec4 filtered(highp Sampler image, vec2 at, vec2 last, vec2 size) {
    vec2 low = floor(at);
    vec2 high = min(low + 1.0, last);
    vec2 weight = at - low;
    return mix(mix(texel(image, low, size), texel(image, vec2(high.x, low.y), size), weight.x),
               mix(texel(image, vec2(low.x, high.y), size), texel(image, high, size), weight.x), weight.y);
}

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
    gl_FragColor = color;
}
)";

/// Small enough that the shader's products stay finite.
float narrowed(double value) {
    return static_cast<float>(std::clamp(value, -1e30, 1e30));
}

void set_texels(const Context& gl, GLint crop_uniform, Rect crop, GLint size_uniform, Size size) {
    gl.glUniform4f(crop_uniform, narrowed(crop.x), narrowed(crop.y), narrowed(crop.right() - 1),
                   narrowed(crop.bottom() - 1));
    gl.glUniform2f(size_uniform, narrowed(1.0 / size.width), narrowed(1.0 / size.height));
}

}  // namespace

Result<Programs> Programs::compile(const Context& gl) {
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
    const GLuint id = gl_->glCreateProgram();
    const auto attach = [&](GLenum stage, std::initializer_list<const char*> sources) {
        const GLuint shader = gl_->glCreateShader(stage);
        gl_->glShaderSource(shader, static_cast<GLsizei>(sources.size()), sources.begin(), nullptr);
        gl_->glCompileShader(shader);
        gl_->glAttachShader(id, shader);
        gl_->glDeleteShader(shader);
    };
    const std::string switches = fmt::format(
        "#define TEXTURES {}\n#define BILINEAR {:d}\n#define UNPACKS_TEN_BITS {:d}\n#define EXTERNAL {:d}\n",
        variant.textures, variant.bilinear, variant.unpacks_ten_bits, variant.external);
    attach(GL_VERTEX_SHADER, {vertex_source});
    attach(GL_FRAGMENT_SHADER, {switches.c_str(), fragment_source});
    gl_->glBindAttribLocation(id, position_attribute, "position");
    gl_->glLinkProgram(id);

    GLint linked = GL_FALSE;
    gl_->glGetProgramiv(id, GL_LINK_STATUS, &linked);
    if (linked == GL_FALSE) {
        std::array<char, 512> log{};
        gl_->glGetProgramInfoLog(id, log.size(), nullptr, log.data());
        gl_->glDeleteProgram(id);
        return fail(ErrorCode::system, "{} cannot build a shader: {}", gl_->driver(), log.data());
    }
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
                                   .chroma_texel_size = uniform("chroma_texel_size")});
}

void Programs::use_for_color(const Item& item, bool blue_first) const {
    const Program& program = programs_.at({});
    const auto [red, green, blue, alpha] =
        std::holds_alternative<Hole>(item.source) ? std::array<float, 4>{} : premultiplied_color(item);
    gl_->glUseProgram(program.id);
    gl_->glUniform4f(program.color_offset, blue_first ? blue : red, green, blue_first ? red : blue, alpha);
}

Result<> Programs::use_for_texture(const Item& item, const Source& source, bool blue_first) {
    const auto& texture = std::get<Texture>(item.source);
    const Variant variant{
        .textures = static_cast<int>(source.textures.size() - std::ranges::count(source.textures, 0)),
        .bilinear = !texture.to_buffer.keeps_pixels(),
        .unpacks_ten_bits = source.kind == Source::Kind::uploaded_views &&
                            info_of(texture.buffer->format()).without_alpha == Format::xrgb2101010,
        .external = source.kind == Source::Kind::external};
    const Program& program = *TRY(find_or_link(variant));
    gl_->glUseProgram(program.id);
    for (int unit = variant.textures; unit-- > 0;) {
        gl_->glActiveTexture(GL_TEXTURE0 + unit);
        gl_->glBindTexture(source.target(), source.textures[unit]);
    }
    set_geometry(program, item, texture);
    if (variant.textures > 1) {
        set_chroma_geometry(program, texture);
    }
    const ColorMap colors = color_map(item, source.kind, blue_first);
    gl_->glUniformMatrix4fv(program.color_matrices, variant.textures, GL_FALSE, colors.matrices[0].data());
    gl_->glUniform4f(program.color_offset, colors.offset[0], colors.offset[1], colors.offset[2],
                     colors.offset[3]);
    return {};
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
    set_texels(*gl_, program.crop, texture.crop, program.texel_size, texture.buffer->size());
}

void Programs::set_chroma_geometry(const Program& program, const Texture& texture) const {
    const View& view = views_of(texture.buffer->format())[1];
    const bool half_height = view.block.height == 2;
    gl_->glUniform4f(program.to_chroma, 0.5F, half_height ? 0.5F : 1, 0, half_height ? -0.25F : 0);
    set_texels(*gl_, program.chroma_crop, blocks_of(texture.crop, view.block), program.chroma_texel_size,
               view.size_for(texture.buffer->size()));
}

}  // namespace surface::compositor::gles
