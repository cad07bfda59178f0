#pragma once

#include "compositor/scene/scene.h"
#include "compositor/schedule/frame_log.h"

namespace surface::compositor {

class Output;

/// Hears what happens, for a stream that someone follows. It must change nothing.
class TraceListener {
public:
    enum class LayerEvent : std::uint8_t { created, renamed, destroyed };

    virtual ~TraceListener() = default;
    virtual void on_layer(const Layer& /*layer*/, LayerEvent /*fate*/) {}
    virtual void on_applied(const SceneTransaction& /*transaction*/) {}
    /// See FrameLog::Listener, for both.
    virtual void on_late(const Layer& /*layer*/, const FrameLog::Entry& /*frame*/) {}
    virtual void on_over(const Layer& /*layer*/, const FrameLog::Entry& /*frame*/) {}
    /// The output has latched the frame that is seen at that time, and has seen to drawing it.
    virtual void on_latched(const Output& /*output*/, Instant /*present_time*/) {}
    /// For an output that is lit. The lateness is that frame's own.
    virtual void on_presented(const Output& /*output*/, const Presentation& /*shown*/) {}
};

}  // namespace surface::compositor
