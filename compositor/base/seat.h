#pragma once

#include <memory>
#include <string>

#include <surface/fd.h>
#include <surface/result.h>

#include "compositor/base/event_loop.h"
#include "compositor/base/signal.h"

struct libseat;

namespace surface::compositor {

enum class SeatChoice : std::uint8_t {
    automatic,  ///< Uses libseat if there is seatd or a login session.
    libseat,
    direct,
};

/// Gives a device back to libseat.
struct CloseSeatDevice {
    int id = -1;
    void operator()(libseat* seat) const;
};

/// A device opened through a Seat. Destroying it releases the device, and must happen before the Seat is
/// destroyed.
struct SeatDevice {
    Fd fd;
    std::unique_ptr<libseat, CloseSeatDevice> grant{};  ///< Null if the device was opened directly.
};

/// Grants access to display and input devices, through libseat or by opening them directly.
class Seat {
public:
    enum class Use : std::uint8_t { display, input };

    virtual ~Seat() = default;

    [[nodiscard]] virtual std::string description() const = 0;
    /// The name that udev's ID_SEAT property uses.
    [[nodiscard]] virtual std::string name() const { return "seat0"; }
    /// The fd does not block.
    virtual Result<SeatDevice> open(const std::string& path, Use use) = 0;
    [[nodiscard]] virtual bool is_active() const = 0;
    /// Whether devices are opened without a seat manager. Access then lasts while any process has the fd.
    [[nodiscard]] virtual bool is_direct() const { return false; }

    /// is_active() has changed. The devices may already belong to another session.
    Signal<> changed;
};

Result<std::unique_ptr<Seat>> open_seat(SeatChoice choice, EventLoop& loop);

}  // namespace surface::compositor
