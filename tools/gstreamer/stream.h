#pragma once

// What GStreamer's caps, tags and metas mean in the terms of a BufferQueue.

#include <gst/video/video.h>

#include <optional>

#include <surface/frame.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

/// All that the sink takes, in order of preference.
Owned<GstCaps> supported_caps();

/// For a format of supported_caps().
Result<Format> format_of(const GstVideoInfo& info);

/// GStreamer's alpha is straight and ours premultiplied, so such frames cannot be shown as they are.
inline bool has_straight_alpha(const GstVideoInfo& info) {
    return GST_VIDEO_INFO_HAS_ALPHA(&info);
}

/// What holds for every frame until the caps change.
struct Stream {
    Stream(const GstCaps& caps, const GstVideoInfo& parsed);

    /// The part of a frame that is picture. It counts from the pixel that the frame's offsets lead to.
    Result<Rect> picture_in(GstBuffer* frame) const;
    /// The width of the picture over its height, as it is to be seen.
    [[nodiscard]] double aspect_of(Rect picture, Transform orientation) const;
    /// None if it varies.
    [[nodiscard]] std::optional<double> frame_rate() const;

    GstVideoInfo info;
    Dataspace dataspace;
    std::optional<HdrMetadata> hdr;
};

/// None if the tags do not say.
std::optional<Transform> orientation_in(GstTagList* tags);

}  // namespace surface::gst
