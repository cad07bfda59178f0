#include "shared/gl/source.h"

#include "shared/yuv.h"

namespace surface::gl {

const char* const sampling_source = R"(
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
)";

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

}  // namespace surface::gl
