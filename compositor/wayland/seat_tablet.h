#pragma once

#include <string>

#include "compositor/base/signal.h"
#include "compositor/input/events.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// One client's zwp_tablet_seat_v2 objects. A tablet and a tool are announced when the tool first comes near
/// one of the client's surfaces. There are no pads.
class SeatTablet {
public:
    explicit SeatTablet(Client& client) : client_(client) {}

    void create_tablet_seat(const NewId& place);

    void send(Surface& surface, Point position, const PenState& state, Instant time);
    void leave(const PenTool& tool, Instant time);

    [[nodiscard]] bool is_in_use() const { return !seats_.all().empty(); }
    /// Whether a request with this serial may change the cursor.
    [[nodiscard]] bool may_set_cursor(std::uint32_t serial) const;

private:
    void on_tablet_removed(const std::string& name);

    Client& client_;
    Refs<Object> seats_;
    std::optional<std::uint32_t> proximity_serial_;
    SignalConnection tablet_removed_;
};

}  // namespace surface::compositor::wayland
