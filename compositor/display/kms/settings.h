#pragma once

#include <cstdint>
#include <string>

namespace surface::compositor::kms {

enum class SeatChoice : std::uint8_t {
    automatic,  ///< libseat where seatd or a login session is, else directly.
    libseat,
    direct,
};

struct Settings {
    std::string device;  ///< Empty: the first with a display connected.
    SeatChoice seat = SeatChoice::automatic;
    bool planes = true;  ///< Whether layers may go on planes.

    bool operator==(const Settings&) const = default;
};

}  // namespace surface::compositor::kms
