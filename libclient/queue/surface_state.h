#pragma once

#include <memory>
#include <mutex>

#include <surface/surface.h>

#include "libclient/queue/post_history.h"
#include "shared/queue/producer.h"

namespace surface::client {

/// The state that all copies of a Surface share.
struct SurfaceState {
    explicit SurfaceState(std::shared_ptr<queue::ProducerLink> link) : producer(std::move(link)) {}

    queue::Producer producer;

    /// Guards the members below. Never hold it during a call to `producer`, which may wait or run listeners.
    std::mutex mutex;
    BufferRequest defaults;
    bool locked = false;
    PostHistory history;
};

struct SurfaceAccess {
    static queue::Producer& producer_of(const Surface& surface) { return surface.state_->producer; }
    static Surface create(std::shared_ptr<queue::ProducerLink> link) {
        return Surface(std::make_shared<SurfaceState>(std::move(link)));
    }
};

}  // namespace surface::client
