#pragma once

#include <string>

#include "compositor/base/seat.h"

namespace surface::compositor::kms {

struct Settings {
    std::string device;  ///< Empty: the first with a display connected.
    SeatChoice seat = SeatChoice::automatic;
    bool planes = true;  ///< Whether layers may go on planes.

    bool operator==(const Settings&) const = default;
};

}  // namespace surface::compositor::kms
