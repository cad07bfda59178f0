#pragma once

#include <optional>
#include <vector>

#include <surface/input.h>

#include "compositor/input/keyboard.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// One client's wl_keyboard objects, and its wl_data_device objects, whose selection follows the keyboard
/// focus.
class SeatKeyboard {
public:
    explicit SeatKeyboard(Client& client);

    void create_keyboard(const NewId& place);
    void add_data_device(Object& device);

    /// These two take effect in catch_up().
    void note_focus(Surface* surface);
    void note_selection() { has_unsent_selection_ = true; }
    void catch_up();
    void send(const KeyEvent& event);
    /// Sends the keymap and the modifiers, if they have changed.
    void set_state(const KeyboardState& state);
    void on_surface_destroyed(Surface& surface);
    /// Tells a client without the focus that the surface has it, so that the client can use the selection.
    /// The focus stays where it is, and the client learns nothing about the keys.
    void pretend_focus(Surface& surface, bool pretends);

    [[nodiscard]] bool may_use_selection() const;
    [[nodiscard]] bool has_focus() const { return may_use_selection() && !is_pretending_; }
    [[nodiscard]] std::vector<Object*> data_devices() const { return data_devices_.all(); }

private:
    void send_keymap(const Object& keyboard) const;
    void send_enter(const Object& keyboard);
    void send_leave(const Surface& surface) const;
    void send_masks(const Object& keyboard) const;

    Client& client_;
    Refs<Object> keyboards_;
    Refs<Object> data_devices_;
    Ref<Surface> focused_;
    std::optional<Ref<Surface>> next_focused_;
    bool is_pretending_ = false;
    bool has_unsent_selection_ = false;
    KeymapRef keymap_;  ///< The keymap last sent to the client.
    ModifierMasks masks_;
};

}  // namespace surface::compositor::wayland
