#pragma once

#include "compositor/input/space.h"

namespace surface::compositor {

/// Takes a pressed pointer or a finger from its layer until it is let go, as a drag does.
class Grab {
public:
    virtual ~Grab() = default;

    virtual void move(const Spot& spot, Instant time) = 0;
    /// The last call.
    virtual void end(bool cancelled) = 0;
};

}  // namespace surface::compositor
