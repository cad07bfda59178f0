#pragma once

#include <array>
#include <optional>

#include <surface/input.h>

#include "compositor/input/events.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// One client's wl_pointer objects, with their relative pointers and gestures.
class SeatPointer {
public:
    explicit SeatPointer(Client& client) : client_(client) {}

    void create_pointer(const NewId& place);
    void create_relative_pointer(const NewId& place);
    void create_gesture(const NewId& place, Gesture::Kind kind);

    /// Returns false for a button or a scroll, which cannot wait for catch_up() and need send().
    bool note(Surface* surface, const PointerEvent& event);
    void note(const RelativeMotion& motion);
    void catch_up(Instant time);
    void send(const PointerEvent& event, const Scroll& details);
    void send(const Gesture& gesture, Instant time);
    void on_surface_destroyed(Surface& surface);

    /// Whether a request with this serial may change the cursor.
    [[nodiscard]] bool may_set_cursor(std::uint32_t serial) const;
    [[nodiscard]] bool is_pressed_by(std::uint32_t serial) const { return press_serial_ == serial; }

private:
    void send_hover(Instant time);
    void send_enter(const Object& pointer) const;
    void send_leave(const Surface& surface, Instant time);
    void send_scroll(const Object& pointer, const PointerEvent& event, const Scroll& scroll,
                     Point whole_notches) const;
    void send_gesture(const Object& object, const Gesture& gesture, std::uint32_t serial,
                      std::uint32_t time) const;

    Client& client_;
    Refs<Object> pointers_;
    Refs<Object> relative_pointers_;
    std::array<Refs<Object>, 3> gestures_;  ///< By kind.

    Ref<Surface> hovered_;
    std::optional<Ref<Surface>> next_hovered_;  ///< A change that has not been sent yet.
    Point position_;
    bool has_unsent_position_ = false;
    std::optional<RelativeMotion> unsent_motion_;
    std::uint32_t enter_serial_ = 0;
    std::optional<std::uint32_t> press_serial_;
    Point part_notches_;
    std::optional<Gesture::Kind> gesture_;
    Refs<Object> in_gesture_;  ///< The objects that got the start of the current gesture.
};

}  // namespace surface::compositor::wayland
