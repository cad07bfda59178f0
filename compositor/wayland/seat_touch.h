#pragma once

#include <map>
#include <optional>

#include <surface/input.h>

#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// One client's wl_touch objects.
class SeatTouch {
public:
    explicit SeatTouch(Client& client) : client_(client) {}

    void create_touch(const NewId& place);

    /// Motion waits for catch_up(), and the frame for that or for end_frame().
    void take(Surface* surface, const TouchEvent& event);
    void cancel_all();
    void catch_up(Instant time);
    void end_frame();

    /// The finger that went down with that serial, if it is still down.
    [[nodiscard]] std::optional<std::int32_t> finger_of(std::uint32_t serial) const;

private:
    struct Finger {
        std::uint32_t serial = 0;
        std::optional<Point> unsent{};
    };

    void send_moves(Instant time);

    Client& client_;
    Refs<Object> touches_;
    std::map<std::int32_t, Finger> fingers_;
    bool needs_frame_ = false;
};

}  // namespace surface::compositor::wayland
