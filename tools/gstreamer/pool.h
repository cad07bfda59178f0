#pragma once

#include <memory>

#include <surface/result.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

class BufferTracker;

/// A pool of the queue's buffers, yet to be configured. It grows as far as its configuration lets it.
Owned<GstBufferPool> make_pool(std::shared_ptr<BufferTracker> tracker, bool offers_alignment = false);

/// Why such a pool last refused a configuration or a buffer.
Error failure_of(GstBufferPool& pool);

}  // namespace surface::gst
