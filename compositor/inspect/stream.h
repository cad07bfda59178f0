#pragma once

#include <memory>

#include "compositor/base/event_loop.h"
#include "compositor/clients/clients.h"
#include "compositor/core/compositor.h"
#include "compositor/inspect/stream_writer.h"

namespace surface::compositor {

/// Feeds a StreamWriter until finish() or destruction. Records that a slow reader misses are counted.
class Stream {
public:
    virtual ~Stream() = default;
    /// Sends the remaining records, and ends the stream.
    virtual void finish() = 0;
};

std::unique_ptr<Stream> stream_events(const Outputs& outputs, CompositorEvents& events,
                                      ClientRegistry& clients, EventLoop& loop,
                                      std::shared_ptr<StreamWriter> writer);
/// For the topics `trace`, `recording` and `scene`.
std::unique_ptr<Stream> stream_records(const Compositor& compositor, std::uint64_t session,
                                       std::shared_ptr<StreamWriter> writer, wire::Inspect::Topic topic);

}  // namespace surface::compositor
