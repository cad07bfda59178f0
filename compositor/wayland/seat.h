#pragma once

#include <map>
#include <memory>
#include <vector>

#include "compositor/input/input.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// The role of a cursor surface. Cursor shows the surface's buffer; the surface's own layer is never shown.
class CursorRole final : public Role {
public:
    static constexpr std::string_view kind = "cursor";

    explicit CursorRole(const Context& context) : context_(context) {}

    /// A null `surface` hides the cursor.
    void show(Surface* surface, Point hotspot);
    /// Detaches the cursor surface. Call this when the pointer leaves the client's surface.
    void clear();

private:
    bool prepare(Commit& commit, bool has_buffer) override;
    void on_surface_destroyed() override { update(); }
    [[nodiscard]] bool is_seen() const override { return true; }
    void update() const;

    const Context& context_;
    Ref<Surface> surface_;
    Point hotspot_;
};

/// One client's view of the seat. It turns input events into wl_pointer, wl_keyboard and wl_touch events. It
/// always advertises all three, so that injected input and hotplugged devices work at once.
///
/// libwayland disconnects a client whose socket is full, and mouse motion or focus changes can fill a socket
/// in under a second. So a congested client gets only buttons, scrolls, keys and touch downs and ups. Motion,
/// focus and selection changes are coalesced in between.
class Seat final : InputReceiver {
public:
    explicit Seat(Client& client);

    void add_pointer(Object& pointer);
    void add_keyboard(Object& keyboard);
    void add_touch(Object& touch);
    void add_data_device(Object& device);
    void on_selection_changed();
    void set_cursor(const Object& pointer, std::uint32_t serial, Surface* surface, Point hotspot);
    /// Starts a grab on the press or touch with that serial. Returns false if that button or finger is no
    /// longer down.
    bool grab(std::uint32_t serial, std::shared_ptr<Grab> grab);
    /// Sends `leave` for the surface now, while its wl_resource still exists.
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
    std::optional<Ref<Surface>> next_hovered_;  ///< A change that has not been sent yet.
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
    KeymapRef keymap_;  ///< The keymap last sent to the client.
    ModifierMasks masks_;
    SignalConnection caught_up_;
};

}  // namespace surface::compositor::wayland
