#include "shared/gl/colors.h"

#include "shared/yuv.h"

namespace surface::gl {
namespace {

using Rgba = std::array<double, 4>;

class Builder {
public:
    Builder(double alpha, bool blue_first) : alpha_(alpha), blue_first_(blue_first) {}

    /// Makes the given channel of the given texture contribute its value times `color` times `factor`.
    void route(std::size_t texture, int channel, const Rgba& color, double factor = 1) {
        add(&map.matrices[texture][4 * channel], color, factor);
    }
    void offset(const Rgba& color, double factor = 1) { add(map.offset.data(), color, factor); }

    ColorMap map;

private:
    void add(float* column, const Rgba& color, double factor) const {
        for (int i = 0; i < 4; ++i) {
            column[blue_first_ && i % 2 == 0 ? 2 - i : i] += static_cast<float>(color[i] * factor * alpha_);
        }
    }

    double alpha_;
    bool blue_first_;
};

void route_yuv(Builder& builder, Format format, Dataspace dataspace, Source::Kind kind) {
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
            builder.route(view, channel(byte), gains[i], 1.0 / 256);
            builder.route(view, channel(byte + 1), gains[i]);
        } else {
            builder.route(view, channel(byte), gains[i]);
        }
        builder.offset(gains[i], -(i == 0 ? m.black : YuvMatrix::no_chroma) / 255);
    }
}

}  // namespace

ColorMap color_map(Format format, Dataspace dataspace, Source::Kind kind, const Finish& finish) {
    const FormatInfo& info = info_of(format);
    const bool has_views = kind == Source::Kind::uploaded_views || kind == Source::Kind::imported_views;
    Builder builder(finish.alpha, finish.blue_first);
    if (has_views && info.is_yuv()) {
        route_yuv(builder, format, dataspace, kind);
    } else {
        const bool reversed = has_views && info.without_alpha == Format::xrgb8888;
        builder.route(0, reversed ? 2 : 0, {1, 0, 0, 0});
        builder.route(0, 1, {0, 1, 0, 0});
        builder.route(0, reversed ? 0 : 2, {0, 0, 1, 0});
    }
    if (finish.opaque) {
        builder.offset({0, 0, 0, 1});
    } else {
        builder.route(0, 3, {0, 0, 0, 1});
    }
    return builder.map;
}

}  // namespace surface::gl
