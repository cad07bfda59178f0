#pragma once

#include <memory>

#include <surface/clock.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

class BufferTracker;

/// Answers upstream's allocation queries.
class AllocationResponder {
public:
    /// `render_delay` is how long before its present time a frame is queued.
    bool answer(GstQuery* query, const std::shared_ptr<BufferTracker>& tracker, Duration render_delay);
    void note_frame() { ++frames_since_query_; }

private:
    bool is_repeating_query(GstCaps* caps);

    Owned<GstCaps> caps_;  ///< The caps of the last query.
    std::uint64_t frames_since_query_ = 0;
    int repeated_queries_ = 0;
};

}  // namespace surface::gst
