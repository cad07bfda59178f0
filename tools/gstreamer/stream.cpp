#include "tools/gstreamer/stream.h"

#include <gst/allocators/gstdmabuf.h>

#include <array>

#include "shared/fail.h"
#include "shared/geometry.h"

namespace surface::gst {
namespace {

struct FormatPair {
    GstVideoFormat theirs;
    Format ours;
};

/// GStreamer names channels in memory order. DRM names them from the top bit of a little-endian word.
constexpr std::array formats{
    FormatPair{GST_VIDEO_FORMAT_NV12, Format::nv12},     FormatPair{GST_VIDEO_FORMAT_I420, Format::yuv420},
    FormatPair{GST_VIDEO_FORMAT_NV21, Format::nv21},     FormatPair{GST_VIDEO_FORMAT_P010_10LE, Format::p010},
    FormatPair{GST_VIDEO_FORMAT_YUY2, Format::yuyv},     FormatPair{GST_VIDEO_FORMAT_BGRx, Format::xrgb8888},
    FormatPair{GST_VIDEO_FORMAT_RGBx, Format::xbgr8888}, FormatPair{GST_VIDEO_FORMAT_RGB16, Format::rgb565},
    FormatPair{GST_VIDEO_FORMAT_BGRA, Format::argb8888}, FormatPair{GST_VIDEO_FORMAT_RGBA, Format::abgr8888},
};

Dataspace::Standard standard_of(GstVideoColorMatrix matrix) {
    switch (matrix) {
    case GST_VIDEO_COLOR_MATRIX_BT601:
    case GST_VIDEO_COLOR_MATRIX_FCC: return Dataspace::Standard::bt601;
    case GST_VIDEO_COLOR_MATRIX_BT2020: return Dataspace::Standard::bt2020;
    default: return Dataspace::Standard::bt709;
    }
}

Dataspace::Transfer transfer_of(GstVideoTransferFunction transfer) {
    switch (transfer) {
    case GST_VIDEO_TRANSFER_GAMMA10: return Dataspace::Transfer::linear;
    case GST_VIDEO_TRANSFER_SMPTE2084: return Dataspace::Transfer::pq;
    case GST_VIDEO_TRANSFER_ARIB_STD_B67: return Dataspace::Transfer::hlg;
    default: return Dataspace::Transfer::srgb;
    }
}

Dataspace dataspace_of(const GstVideoInfo& info) {
    const GstVideoColorimetry& colors = info.colorimetry;
    const bool is_full = GST_VIDEO_INFO_IS_RGB(&info) || colors.range == GST_VIDEO_COLOR_RANGE_0_255;
    return {standard_of(colors.matrix), transfer_of(colors.transfer),
            is_full ? Dataspace::Range::full : Dataspace::Range::limited};
}

std::optional<HdrMetadata> hdr_in(const GstCaps& caps) {
    std::optional<HdrMetadata> hdr;
    if (GstVideoMasteringDisplayInfo display; gst_video_mastering_display_info_from_caps(&display, &caps)) {
        // The units are those of SMPTE ST 2086.
        const auto xy = [](const auto& color) { return Point{color.x / 50'000.0, color.y / 50'000.0}; };
        const auto nits = [](guint32 luminance) { return static_cast<float>(luminance / 10'000.0); };
        const auto& [red, green, blue] = display.display_primaries;
        hdr = HdrMetadata{.primaries = {xy(red), xy(green), xy(blue)},
                          .white_point = xy(display.white_point),
                          .max_luminance = nits(display.max_display_mastering_luminance),
                          .min_luminance = nits(display.min_display_mastering_luminance)};
    }
    if (GstVideoContentLightLevel light; gst_video_content_light_level_from_caps(&light, &caps)) {
        hdr = hdr.value_or(HdrMetadata{});
        hdr->max_content_light_level = light.max_content_light_level;
        hdr->max_frame_average_light_level = light.max_frame_average_light_level;
    }
    return hdr;
}

}  // namespace

Owned<GstCaps> supported_caps() {
    std::vector<GstVideoFormat> all;
    std::vector<GstVideoFormat> opaque;
    for (const FormatPair& pair : formats) {
        all.push_back(pair.theirs);
        if (!GST_VIDEO_FORMAT_INFO_HAS_ALPHA(gst_video_format_get_info(pair.theirs))) {
            opaque.push_back(pair.theirs);
        }
    }
    Owned<GstCaps> caps(
        gst_video_make_raw_caps_with_features(opaque.data(), static_cast<guint>(opaque.size()),
                                              gst_caps_features_from_string(GST_CAPS_FEATURE_MEMORY_DMABUF)));
    gst_caps_append(caps.get(), gst_video_make_raw_caps(all.data(), static_cast<guint>(all.size())));
    return caps;
}

Result<Format> format_of(const GstVideoInfo& info) {
    const auto* pair = std::ranges::find(formats, GST_VIDEO_INFO_FORMAT(&info), &FormatPair::theirs);
    if (pair == formats.end()) {
        return fail(ErrorCode::unsupported, "the format {} is not supported", GST_VIDEO_INFO_NAME(&info));
    }
    return pair->ours;
}

Stream::Stream(const GstCaps& caps, const GstVideoInfo& parsed)
    : info(parsed), dataspace(dataspace_of(parsed)), hdr(hdr_in(caps)) {}

Result<Rect> Stream::picture_in(GstBuffer* frame) const {
    const auto signed_of = [](guint value) { return static_cast<std::int32_t>(value); };
    const GstVideoMeta* meta = gst_buffer_get_video_meta(frame);
    const Size whole = meta != nullptr ? Size{signed_of(meta->width), signed_of(meta->height)}
                                       : Size{info.width, info.height};
    const GstVideoCropMeta* crop = gst_buffer_get_video_crop_meta(frame);
    const Rect picture = crop != nullptr ? Rect{signed_of(crop->x), signed_of(crop->y),
                                                signed_of(crop->width), signed_of(crop->height)}
                                         : Rect{0, 0, info.width, info.height};
    if (!contains(rect_of(whole), picture)) {
        return fail(ErrorCode::invalid_argument,
                    "the picture [{}, {}, {}, {}] is empty or not inside its {}x{} frame", picture.x,
                    picture.y, picture.width, picture.height, whole.width, whole.height);
    }
    return picture;
}

double Stream::aspect_of(Rect picture, Transform orientation) const {
    const double pixel = info.par_n > 0 ? static_cast<double>(info.par_n) / info.par_d : 1;
    const double aspect = pixel * picture.width / picture.height;
    return swaps_axes(orientation) ? 1 / aspect : aspect;
}

std::optional<double> Stream::frame_rate() const {
    return info.fps_n > 0 ? std::optional(static_cast<double>(info.fps_n) / info.fps_d) : std::nullopt;
}

std::optional<Transform> orientation_in(GstTagList* tags) {
    GstVideoOrientationMethod method{};
    if (!gst_video_orientation_from_tag(tags, &method)) {
        return std::nullopt;
    }
    switch (method) {
    case GST_VIDEO_ORIENTATION_90R: return Transform::rotate_90;
    case GST_VIDEO_ORIENTATION_180: return Transform::rotate_180;
    case GST_VIDEO_ORIENTATION_90L: return Transform::rotate_270;
    case GST_VIDEO_ORIENTATION_HORIZ: return Transform::flip_h;
    case GST_VIDEO_ORIENTATION_VERT: return Transform::flip_v;
    case GST_VIDEO_ORIENTATION_UL_LR: return Transform::flip_v_90;
    case GST_VIDEO_ORIENTATION_UR_LL: return Transform::flip_h_90;
    default: return Transform::normal;
    }
}

}  // namespace surface::gst
