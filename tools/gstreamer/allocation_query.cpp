#include "tools/gstreamer/allocation_query.h"

#include <algorithm>
#include <cmath>

#include "tools/gstreamer/buffer_tracker.h"
#include "tools/gstreamer/pool.h"
#include "tools/gstreamer/stream.h"

namespace surface::gst {

bool AllocationResponder::answer(GstQuery* query, const std::shared_ptr<BufferTracker>& tracker,
                                 Duration render_delay) {
    GstCaps* caps = nullptr;
    gboolean needs_pool = FALSE;
    gst_query_parse_allocation(query, &caps, &needs_pool);
    GstVideoInfo info;
    if (caps == nullptr || !gst_video_info_from_caps(&info, caps)) {
        return false;
    }
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
    if (has_straight_alpha(info)) {
        return true;
    }
    // One frame is on screen, one is being released, and the others wait for their present time.
    const double delay = std::chrono::duration<double>(render_delay).count();
    const double waiting = std::ceil(delay * Stream(*caps, info).frame_rate().value_or(60));
    const auto held = static_cast<guint>(std::min<double>(2 + waiting, BufferTracker::max_in_flight));
    // Caps with a feature ask for a kind of memory that the queue may not have.
    const bool takes_any_memory =
        gst_caps_features_is_equal(gst_caps_get_features(caps, 0), GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY);
    const Owned<GstBufferPool> pool =
        needs_pool && takes_any_memory ? make_pool(tracker, !is_repeating_query(caps)) : nullptr;
    gst_query_add_allocation_pool(query, pool.get(), static_cast<guint>(info.size), held, 0);
    return true;
}

/// Detects a decoder that keeps repeating the query. If H.264 crops the width (to 854 pixels, say), gst-libav
/// 1.22.0 finds a pool with the alignment option too narrow, and asks for a new pool on every frame. It keeps
/// a pool without that option, and copies into it.
bool AllocationResponder::is_repeating_query(GstCaps* caps) {
    constexpr std::uint64_t few_frames = 4;
    constexpr int too_many = 3;
    const std::uint64_t frames = std::exchange(frames_since_query_, 0);
    if (!caps_ || !gst_caps_is_equal(caps, caps_.get())) {
        caps_.reset(gst_caps_ref(caps));
        repeated_queries_ = 0;
    } else if (frames > 0 && repeated_queries_ < too_many) {
        repeated_queries_ = frames <= few_frames ? repeated_queries_ + 1 : 0;
    }
    return repeated_queries_ == too_many;
}

}  // namespace surface::gst
