#include "shared/gl/source.h"

#include "shared/fail.h"
#include "shared/yuv.h"

namespace surface::gl {
namespace {

TextureFormat format_of(Texel texel) {
    switch (texel) {
    case Texel::one_byte: return {GL_LUMINANCE, GL_LUMINANCE, GL_UNSIGNED_BYTE};
    case Texel::two_bytes: return {GL_LUMINANCE_ALPHA, GL_LUMINANCE_ALPHA, GL_UNSIGNED_BYTE};
    case Texel::rgb565: return {GL_RGB, GL_RGB, GL_UNSIGNED_SHORT_5_6_5};
    case Texel::four_bytes: break;
    }
    return {};
}

void upload(const Context& gl, const Mapping& mapping, const View& view, Rect pixels) {
    const Rect rect = blocks_of(pixels, view.block);
    const std::ptrdiff_t stride = mapping.stride(view.plane);
    const TextureFormat format = format_of(view.texel);
    gl.glPixelStorei(GL_UNPACK_ROW_LENGTH, static_cast<GLint>(stride / view.bytes()));
    gl.glTexSubImage2D(GL_TEXTURE_2D, 0, rect.x, rect.y, rect.width, rect.height, format.channels,
                       format.type, mapping.pixels(view.plane) + rect.y * stride + rect.x * view.bytes());
}

}  // namespace

Size View::size_for(Size buffer) const {
    return blocks_of(rect_of(buffer), block).size();
}

std::span<const View> views_of(Format format) {
    using enum Texel;
    static constexpr std::array words{View{}};
    static constexpr std::array halves{View{0, rgb565}};
    static constexpr std::array semi_planar_8{View{0, one_byte}, View{1, two_bytes, {2, 2}}};
    static constexpr std::array semi_planar_16{View{0, two_bytes}, View{1, four_bytes, {2, 2}}};
    static constexpr std::array planar{View{0, one_byte}, View{1, one_byte, {2, 2}},
                                       View{2, one_byte, {2, 2}}};
    static constexpr std::array packed{View{0, two_bytes}, View{0, four_bytes, {2, 1}}};
    switch (format) {
    case Format::rgb565: return halves;
    case Format::nv12:
    case Format::nv21: return semi_planar_8;
    case Format::p010: return semi_planar_16;
    case Format::yuv420: return planar;
    case Format::yuyv: return packed;
    default: return words;
    }
}

Result<Region> Upload::update(const Context& gl, const Buffer& buffer, const Region& changed) {
    const Mapping mapping = TRY(buffer.map(Access::read));
    Region copied = rect_of(buffer.size());
    if (size_ == buffer.size() && format_ == buffer.format()) {
        copied &= changed;
    } else {
        TRY(reshape(gl, buffer));
    }
    const auto views = views_of(buffer.format());
    for (std::size_t i = 0; i < views.size(); ++i) {
        gl.glBindTexture(GL_TEXTURE_2D, source_.textures[i]);
        for (const Rect rect : copied) {
            upload(gl, mapping, views[i], rect);
        }
    }
    return copied;
}

Result<> Upload::reshape(const Context& gl, const Buffer& buffer) {
    gl.delete_textures(source_.textures);
    *this = {};
    const auto views = views_of(buffer.format());
    for (std::size_t i = 0; i < views.size(); ++i) {
        source_.textures[i] =
            TRY(gl.create_texture(views[i].size_for(buffer.size()), format_of(views[i].texel)));
    }
    size_ = buffer.size();
    format_ = buffer.format();
    return {};
}

}  // namespace surface::gl
