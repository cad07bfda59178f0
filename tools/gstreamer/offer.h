#pragma once

#include <memory>

#include <surface/clock.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

class BufferTracker;

/// What the sink offers upstream in answer to allocation queries.
class Offer {
public:
    /// `lead` is how long before its time a frame is handed over.
    bool answer(GstQuery* query, const std::shared_ptr<BufferTracker>& tracker, Duration lead);
    void note_frame() { ++frames_since_query_; }

private:
    bool is_restless(GstCaps* caps);

    Owned<GstCaps> caps_;  ///< Of the last query.
    std::uint64_t frames_since_query_ = 0;
    int hasty_queries_ = 0;
};

}  // namespace surface::gst
