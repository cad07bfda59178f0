#pragma once

// Translates GStreamer's caps, tags and metas to BufferQueue terms.

#include <gst/video/video.h>

#include <optional>

#include <surface/frame.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

/// The caps that the sink accepts, in order of preference.
Owned<GstCaps> supported_caps();

/// Fails for a format that is not in supported_caps().
Result<Format> format_of(const GstVideoInfo& info);

/// GStreamer uses straight alpha and the compositor premultiplied alpha, so such frames must be converted.
inline bool has_straight_alpha(const GstVideoInfo& info) {
    return GST_VIDEO_INFO_HAS_ALPHA(&info);
}

/// The properties that all frames share until the caps change.
struct Stream {
    Stream(const GstCaps& caps, const GstVideoInfo& parsed);

    /// Returns the frame's visible rectangle, relative to the pixel at the frame's plane offsets.
    Result<Rect> picture_in(GstBuffer* frame) const;
    /// Returns the display aspect ratio, after the pixel aspect ratio and the orientation.
    [[nodiscard]] double aspect_of(Rect picture, Transform orientation) const;
    /// Returns nullopt for a variable frame rate.
    [[nodiscard]] std::optional<double> frame_rate() const;

    GstVideoInfo info;
    Dataspace dataspace;
    std::optional<HdrMetadata> hdr;
};

/// Returns nullopt if the tags have no orientation.
std::optional<Transform> orientation_in(GstTagList* tags);

}  // namespace surface::gst
