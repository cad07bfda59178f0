#pragma once

#include "compositor/input/output_layout.h"

namespace surface::compositor {

/// Receives the motion of a pressed pointer or a finger in place of its layer, until the release.
class Grab {
public:
    virtual ~Grab() = default;

    virtual void move(const OutputPoint& location, Instant time) = 0;
    /// Called on release or cancellation. No call follows.
    virtual void end(bool cancelled) = 0;
};

}  // namespace surface::compositor
