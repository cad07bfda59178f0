#include "shared/gl/program.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/yuv.h"

namespace surface::gl {
namespace {

// Texture coordinates come from gl_FragCoord. Interpolated coordinates would vary with the shape of the
// triangle, and so with the repaint region. The shader does its own filtering, because GL_LINEAR may use only
// 8 bits for its weights and sums, which would exceed the error that we allow.
constexpr const char* sampling_source = R"(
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

vec4 source_color() {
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
    return color;
}
)";

using Rgba = std::array<double, 4>;

/// The colour transform of a shader: the output is `offset` plus, for each texture, its matrix times its
/// sample. This covers the channel order, YUV conversion, forced opacity and the layer's alpha.
struct ColorMap {
    /// Makes the given channel of the given texture contribute its value times `color` times `factor`.
    void route(std::size_t texture, int channel, const Rgba& color, double factor = 1) {
        add(&matrices[texture][4 * channel], color, factor);
    }
    void add_offset(const Rgba& color, double factor = 1) { add(offset.data(), color, factor); }
    void add(float* column, const Rgba& color, double factor) const {
        for (int i = 0; i < 4; ++i) {
            column[options.blue_first && i % 2 == 0 ? 2 - i : i] +=
                static_cast<float>(color[i] * factor * options.alpha);
        }
    }

    ColorOptions options;
    std::array<std::array<float, 16>, 3> matrices{};  ///< Column-major.
    std::array<float, 4> offset{};
};

void route_yuv(ColorMap& map, Format format, Dataspace dataspace, Source::Kind kind) {
    const YuvMatrix m = yuv_matrix(dataspace, format);
    const std::array<Rgba, 3> gains{{{m.luma_gain, m.luma_gain, m.luma_gain},
                                     {0, m.cb_to_green, m.cb_to_blue},
                                     {m.cr_to_red, m.cr_to_green, 0}}};
    const auto places = sample_places(format);
    for (std::size_t i = 0; i < places.size(); ++i) {
        // In packed YUV, chroma is in plane 0 but is read through view 1.
        const std::size_t view = std::max<std::size_t>(places[i].plane, i > 0 ? 1 : 0);
        const int byte = places[i].byte;
        // Two-byte texels are uploaded as GL_LUMINANCE_ALPHA, so the second byte is in the alpha channel.
        const bool second_is_alpha =
            kind == Source::Kind::uploaded_views && views_of(format)[view].texel == Texel::two_bytes;
        const auto channel = [&](int index) { return second_is_alpha ? 3 * index : index; };
        if (format == Format::p010) {
            map.route(view, channel(byte), gains[i], 1.0 / 256);
            map.route(view, channel(byte + 1), gains[i]);
        } else {
            map.route(view, channel(byte), gains[i]);
        }
        map.add_offset(gains[i], -(i == 0 ? m.black : YuvMatrix::no_chroma) / 255);
    }
}

ColorMap color_map(Format format, Dataspace dataspace, Source::Kind kind, const ColorOptions& options) {
    const FormatInfo& info = info_of(format);
    const bool has_views = kind == Source::Kind::uploaded_views || kind == Source::Kind::imported_views;
    ColorMap map{options};
    if (has_views && info.is_yuv()) {
        route_yuv(map, format, dataspace, kind);
    } else {
        const bool reversed = has_views && info.without_alpha == Format::xrgb8888;
        map.route(0, reversed ? 2 : 0, {1, 0, 0, 0});
        map.route(0, 1, {0, 1, 0, 0});
        map.route(0, reversed ? 0 : 2, {0, 0, 1, 0});
    }
    if (options.opaque) {
        map.add_offset({0, 0, 0, 1});
    } else {
        map.route(0, 3, {0, 0, 0, 1});
    }
    return map;
}

}  // namespace

float clamped_float(double value) {
    return static_cast<float>(std::clamp(value, -1e30, 1e30));
}

Program::Variant Program::Variant::for_image(const Image& image, bool bilinear) {
    const Source& source = image.source;
    return {.textures = static_cast<int>(source.textures.size() - std::ranges::count(source.textures, 0)),
            .bilinear = bilinear,
            .unpacks_ten_bits = source.kind == Source::Kind::uploaded_views &&
                                info_of(image.format).without_alpha == Format::xrgb2101010,
            .external = source.kind == Source::Kind::external};
}

Result<Program> Program::link(const Context& gl, Variant variant, const std::string& fragment_main,
                              const char* vertex_source) {
    const std::string defines = fmt::format(
        "#define TEXTURES {}\n#define BILINEAR {:d}\n#define UNPACKS_TEN_BITS {:d}\n#define EXTERNAL {:d}\n",
        variant.textures, variant.bilinear, variant.unpacks_ten_bits, variant.external);
    const GLuint id = TRY(
        gl.link({vertex_source}, {defines.c_str(), sampling_source, fragment_main.c_str()}, {"position"}));
    Program program(gl, variant, id);
    gl.glUseProgram(id);
    gl.glUniform1i(program.uniform("image1"), 1);
    gl.glUniform1i(program.uniform("image2"), 2);
    return program;
}

void Program::set_color(const std::array<float, 4>& color) const {
    gl_->glUniform4f(color_offset_, color[0], color[1], color[2], color[3]);
}

void Program::bind(const Image& image) const {
    for (int unit = variant_.textures; unit-- > 0;) {
        gl_->glActiveTexture(GL_TEXTURE0 + unit);
        gl_->glBindTexture(image.source.target(), image.source.textures[unit]);
    }
    set_crop(crop_, image.crop, texel_size_, image.size);
    if (variant_.textures > 1) {
        const View& chroma = views_of(image.format)[1];
        const bool half_height = chroma.block.height == 2;
        gl_->glUniform4f(to_chroma_, 0.5F, half_height ? 0.5F : 1, 0, half_height ? -0.25F : 0);
        set_crop(chroma_crop_, blocks_of(image.crop, chroma.block), chroma_texel_size_,
                 chroma.size_for(image.size));
    }
}

void Program::set_image(const Image& image, const ColorOptions& options) const {
    bind(image);
    const ColorMap colors = color_map(image.format, image.dataspace, image.source.kind, options);
    gl_->glUniformMatrix4fv(color_matrices_, variant_.textures, GL_FALSE, colors.matrices[0].data());
    set_color(colors.offset);
}

void Program::set_mapping(const Affine& to_buffer, Point anchor) const {
    const Point place = to_buffer(anchor);
    gl_->glUniform4f(anchor_, clamped_float(anchor.x), clamped_float(anchor.y), clamped_float(place.x - 0.5),
                     clamped_float(place.y - 0.5));
    const std::array columns{clamped_float(to_buffer.a), clamped_float(to_buffer.b),
                             clamped_float(to_buffer.c), clamped_float(to_buffer.d)};
    gl_->glUniformMatrix2fv(to_texel_, 1, GL_FALSE, columns.data());
}

/// Sets `crop_uniform` to the crop's first and last texel, and `size_uniform` to 1 / `size`.
void Program::set_crop(GLint crop_uniform, Rect crop, GLint size_uniform, Size size) const {
    gl_->glUniform4f(crop_uniform, clamped_float(crop.x), clamped_float(crop.y),
                     clamped_float(crop.right() - 1), clamped_float(crop.bottom() - 1));
    gl_->glUniform2f(size_uniform, clamped_float(1.0 / size.width), clamped_float(1.0 / size.height));
}

}  // namespace surface::gl
