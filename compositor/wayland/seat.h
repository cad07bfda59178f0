#pragma once

#include <map>
#include <memory>
#include <vector>

#include "compositor/input/input.h"
#include "compositor/wayland/cursor_role.h"

namespace surface::compositor::wayland {

/// The seat as one client sees it: it turns input events into those of its wl_pointers, wl_keyboards and
/// wl_touches. It always has all three, so that injected input and a device that is plugged in need no wait.
///
/// libwayland ends a client whose socket is full. A mouse would bring that about in a fraction of a second,
/// and so could another client that comes and goes. So while this one is congested it is told only of what
/// the user presses, and of the rest when it has caught up.
class Seat final : InputReceiver {
public:
    explicit Seat(Client& client);
    Seat(const Seat&) = delete;
    Seat& operator=(const Seat&) = delete;
    ~Seat() override;

    void add_pointer(Object& pointer);
    void add_keyboard(Object& keyboard);
    void add_touch(Object& touch);
    void add_data_device(Object& device);
    void on_selection_changed();
    void set_cursor(const Object& pointer, std::uint32_t serial, Surface* surface, Point hotspot);
    /// Takes the press or the touch that the client heard of with that serial. False if it has ended.
    bool grab(std::uint32_t serial, std::shared_ptr<Grab> grab);
    /// Sends the `leave` that it could not send afterwards.
    void on_surface_destroyed(Surface& surface);

    [[nodiscard]] bool has_focus() const { return static_cast<bool>(next_focused_.value_or(focused_)); }
    [[nodiscard]] std::vector<Object*> data_devices() const { return data_devices_.all(); }
    [[nodiscard]] std::uint32_t next_serial() const;

private:
    struct Finger {
        std::uint32_t serial = 0;
        std::optional<Point> unsent{};
    };

    void receive(LayerId layer, const InputEvent& event) override;
    void on_keyboard_changed() override;
    [[nodiscard]] bool repeats_keys_itself() const override { return true; }

    void deliver(Surface* surface, const PointerEvent& event);
    void deliver(Surface* surface, const TouchEvent& event);
    void deliver(Surface* surface, const KeyEvent& event);
    void deliver(Surface* surface, const FocusEvent& event);
    void send_scroll(const Object& pointer, const PointerEvent& event, Point whole_notches) const;
    void send_moves(Instant time);
    void send_hover();
    void send_pointer_enter(const Object& pointer) const;
    void send_pointer_leave(const Surface& surface) const;
    void send_focus();
    void send_keyboard_leave(const Surface& surface) const;
    void catch_up(Instant time);
    void catch_up_unless_congested(Instant time);
    void send_keymap(const Object& keyboard) const;
    void send_enter(const Object& keyboard) const;
    void send_masks(const Object& keyboard) const;
    void add(Refs<Object>& objects, Object& object);

    Client& client_;
    Input& input_;
    Refs<Object> pointers_;
    Refs<Object> keyboards_;
    Refs<Object> touches_;
    Refs<Object> data_devices_;

    Ref<Surface> hovered_;
    std::optional<Ref<Surface>> next_hovered_;  ///< It has not been told yet.
    Point position_;
    bool has_unsent_position_ = false;
    std::uint32_t enter_serial_ = 0;
    std::optional<std::uint32_t> press_serial_;
    Point part_notches_;
    CursorRole cursor_;
    std::map<std::int32_t, Finger> fingers_;

    Ref<Surface> focused_;
    std::optional<Ref<Surface>> next_focused_;
    bool has_unsent_selection_ = false;
    KeymapRef keymap_;  ///< As its keyboards have it.
    ModifierMasks masks_;
};

}  // namespace surface::compositor::wayland
