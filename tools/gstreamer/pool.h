#pragma once

#include <memory>

#include <surface/result.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

class BufferTracker;

/// Creates an unconfigured pool that allocates from the queue. Only its configuration limits its size.
Owned<GstBufferPool> make_pool(std::shared_ptr<BufferTracker> tracker, bool offers_alignment = false);

/// Returns the last configuration or allocation error of a pool from make_pool().
Error failure_of(GstBufferPool& pool);

/// Whether the frame's memory comes from such a pool, or is a copy that GStreamer made within the pool.
bool has_our_memory(GstBuffer* frame);

}  // namespace surface::gst
