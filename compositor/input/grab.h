#pragma once

#include "compositor/input/output_layout.h"

namespace surface::compositor {

/// Takes a pressed pointer or a finger from its layer until it is let go, as a drag does.
class Grab {
public:
    virtual ~Grab() = default;

    virtual void move(const OutputPoint& location, Instant time) = 0;
    /// The last call.
    virtual void end(bool cancelled) = 0;
};

}  // namespace surface::compositor
