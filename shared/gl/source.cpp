#include "shared/gl/source.h"

#include "shared/yuv.h"

namespace surface::gl {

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
