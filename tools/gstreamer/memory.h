#pragma once

#include <surface/buffer.h>

#include "tools/gstreamer/owned.h"

namespace surface::gst {

/// The bytes of the one file that holds all the planes.
Result<gsize> bytes_of(const Buffer& buffer);

/// A frame for `pool` whose memory is all of the buffer's file.
///
/// GStreamer copies a frame that is pushed while its decoder still has it mapped for writing, as FFmpeg's do
/// with reference frames. Such a copy goes into another of the pool's frames, so the sink needs no second
/// one.
Result<Owned<GstBuffer>> wrap_for(GstBufferPool& pool, const Buffer& buffer);

/// Whether its memory is that of such a frame, or of such a copy.
bool has_our_memory(GstBuffer* frame);

}  // namespace surface::gst
