#pragma once

#include <memory>
#include <string>

#include <surface/fd.h>
#include <surface/result.h>

#include "compositor/base/event_loop.h"
#include "compositor/base/signal.h"

namespace surface::compositor {

enum class SeatChoice : std::uint8_t {
    automatic,  ///< libseat where seatd or a login session is, else directly.
    libseat,
    direct,
};

/// A device that a seat has opened. It is given back when this goes, which must be before the seat does.
struct SeatDevice {
    Fd fd;
    std::shared_ptr<void> grant{};
};

/// Whoever grants the use of display and input devices.
class Seat {
public:
    enum class Use : std::uint8_t { display, input };

    virtual ~Seat() = default;

    [[nodiscard]] virtual std::string description() const = 0;
    /// As udev's ID_SEAT has it.
    [[nodiscard]] virtual std::string name() const { return "seat0"; }
    /// The fd does not block.
    virtual Result<SeatDevice> open(const std::string& path, Use use) = 0;
    [[nodiscard]] virtual bool is_active() const = 0;
    /// Whether a device stays ours for as long as anybody has its fd.
    [[nodiscard]] virtual bool is_direct() const { return false; }

    /// is_active() has changed. The devices may already belong to another session.
    Signal<> changed;
};

Result<std::unique_ptr<Seat>> open_seat(SeatChoice choice, EventLoop& loop);

}  // namespace surface::compositor
