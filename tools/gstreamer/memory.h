#pragma once

#include <surface/buffer.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

/// Returns the size of the buffer's file. Fails unless all planes are in the same file.
Result<gsize> bytes_of(const Buffer& buffer);

/// Wraps the buffer's whole file in a GstBuffer for `pool`.
///
/// GStreamer copies a frame that is pushed while the decoder still has it mapped for writing, as FFmpeg does
/// with reference frames. This memory makes that copy into another frame of the pool, so the sink need not
/// copy again.
Result<Owned<GstBuffer>> wrap_for(GstBufferPool& pool, const Buffer& buffer);

/// Whether the frame's memory comes from wrap_for(), or is a copy of such memory within the pool.
bool has_our_memory(GstBuffer* frame);

}  // namespace surface::gst
