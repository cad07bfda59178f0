// The older versions of text-input. Qt uses version 2, and some builds of cog and Chromium use version 1.

#include <plasma-text-input-unstable-v2-server.h>
#include <text-input-unstable-v1-server.h>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {
namespace {

/// What both versions have in common. The app names the surface that has a field, even while that surface has
/// no focus. Not all apps commit their state, so each request takes effect at once.
class OlderTextInput : public TextInputObject {
public:
    using TextInputObject::TextInputObject;

    template <class Offset>
    void set_text(const char* text, Offset cursor, Offset anchor) {
        set_surrounding_text(text, cursor, anchor);
        update(TextInput::Change::by_input_method);
    }

    void set_type(std::uint32_t hints, std::uint32_t purpose) {
        // Version 3 has inserted `pin` after `password`.
        set_content_type(hints, purpose > ZWP_TEXT_INPUT_V1_CONTENT_PURPOSE_PASSWORD ? purpose + 1 : purpose);
        update(TextInput::Change::by_input_method);
    }

    void set_cursor(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height) {
        set_cursor_rectangle(x, y, width, height);
        update(TextInput::Change::by_input_method);
    }

    /// A keyboard that the person has closed opens again for a new field.
    void show_input_panel() { update(TextInput::Change::new_field); }
    void reset() { update(TextInput::Change::by_app); }

protected:
    void set_surface(Surface* surface) {
        surface_ = surface;
        update(TextInput::Change::new_field);
    }

    [[nodiscard]] Surface* surface() const { return surface_.get(); }
    [[nodiscard]] bool is_active() const { return surface_ && surface() == client().seat().text().focused(); }

    void update(TextInput::Change change) {
        if (is_active()) {
            client().seat().text().set_field(*this, field_, change);
        } else {
            client().seat().text().clear_field(*this);
        }
    }

    /// Whether the edit needs a commit_string event, which also applies a deletion and ends the preedit text.
    static bool commits(const TextEdit& edit) {
        return !edit.commit.empty() || edit.delete_before > 0 || edit.delete_after > 0;
    }

    /// Whether the edit needs a preedit_string event. An empty one would erase the selection in some apps.
    bool note_preedit(const TextEdit& edit) {
        const bool had_preedit = std::exchange(has_preedit_, !edit.preedit.empty());
        return has_preedit_ || (had_preedit && !commits(edit));
    }

private:
    Ref<Surface> surface_;
    bool has_preedit_ = false;
};

class TextInputV1 final : public OlderTextInput {
public:
    explicit TextInputV1(const NewId& place)
        : OlderTextInput(place, zwp_text_input_v1_interface, &requests) {}

private:
    void on_enter(Surface& /*surface*/) override { activate(nullptr, surface()); }
    void on_leave(Surface& /*surface*/) override { send_leave(); }

    void send_leave() {
        if (std::exchange(has_entered_, false)) {
            zwp_text_input_v1_send_leave(resource());
        }
    }

    void activate(Object* /*seat*/, Surface* surface) {
        set_surface(surface);
        if (!is_active()) {
            send_leave();
        } else if (!std::exchange(has_entered_, true)) {
            zwp_text_input_v1_send_enter(resource(), surface->resource());
        }
    }

    void deactivate(Object* seat) { activate(seat, nullptr); }
    void commit_state(std::uint32_t serial) { serial_ = serial; }

    void send_edit(const TextEdit& edit) override {
        if (edit.delete_before > 0 || edit.delete_after > 0) {
            zwp_text_input_v1_send_delete_surrounding_text(
                resource(), -sane(edit.delete_before), sane(edit.delete_before) + sane(edit.delete_after));
        }
        if (commits(edit)) {
            zwp_text_input_v1_send_commit_string(resource(), serial_, edit.commit.c_str());
        }
        if (note_preedit(edit)) {
            zwp_text_input_v1_send_preedit_styling(resource(), 0,
                                                   static_cast<std::uint32_t>(edit.preedit.size()),
                                                   ZWP_TEXT_INPUT_V1_PREEDIT_STYLE_UNDERLINE);
            zwp_text_input_v1_send_preedit_cursor(resource(), edit.preedit_begin);
            zwp_text_input_v1_send_preedit_string(resource(), serial_, edit.preedit.c_str(), "");
        }
    }

    void send_keyboard_area(Rect area) override {
        zwp_text_input_v1_send_input_panel_state(resource(), area.empty() ? 0 : 1);
    }

    static constexpr struct zwp_text_input_v1_interface requests = {
        .activate = handler<&TextInputV1::activate>,
        .deactivate = handler<&TextInputV1::deactivate>,
        .show_input_panel = handler<&OlderTextInput::show_input_panel>,
        .hide_input_panel = noop,
        .reset = handler<&OlderTextInput::reset>,
        .set_surrounding_text = handler<&OlderTextInput::set_text<std::uint32_t>>,
        .set_content_type = handler<&OlderTextInput::set_type>,
        .set_cursor_rectangle = handler<&OlderTextInput::set_cursor>,
        .set_preferred_language = noop,
        .commit_state = handler<&TextInputV1::commit_state>,
        .invoke_action = noop};

    bool has_entered_ = false;
    std::uint32_t serial_ = 0;
};

class TextInputV2 final : public OlderTextInput {
public:
    explicit TextInputV2(const NewId& place)
        : OlderTextInput(place, zwp_text_input_v2_interface, &requests) {}

private:
    void on_enter(Surface& surface) override {
        zwp_text_input_v2_send_enter(resource(), client().seat().next_serial(), surface.resource());
        update(TextInput::Change::new_field);
    }

    void on_leave(Surface& surface) override {
        zwp_text_input_v2_send_leave(resource(), client().seat().next_serial(), surface.resource());
    }

    void enable(Surface* surface) { set_surface(surface); }

    void disable(Surface* surface) {
        if (surface == this->surface()) {
            set_surface(nullptr);
        }
    }

    void update_state(std::uint32_t /*serial*/, std::uint32_t reason) {
        if (reason == ZWP_TEXT_INPUT_V2_UPDATE_STATE_RESET) {
            reset();
        }
    }

    void send_edit(const TextEdit& edit) override {
        if (edit.delete_before > 0 || edit.delete_after > 0) {
            zwp_text_input_v2_send_delete_surrounding_text(resource(), edit.delete_before, edit.delete_after);
        }
        if (commits(edit)) {
            zwp_text_input_v2_send_commit_string(resource(), edit.commit.c_str());
        }
        if (note_preedit(edit)) {
            zwp_text_input_v2_send_preedit_styling(resource(), 0,
                                                   static_cast<std::uint32_t>(edit.preedit.size()),
                                                   ZWP_TEXT_INPUT_V2_PREEDIT_STYLE_UNDERLINE);
            zwp_text_input_v2_send_preedit_cursor(resource(), edit.preedit_begin);
            zwp_text_input_v2_send_preedit_string(resource(), edit.preedit.c_str(), "");
        }
    }

    void send_keyboard_area(Rect area) override {
        zwp_text_input_v2_send_input_panel_state(resource(), area.empty() ? 0 : 1, area.x, area.y, area.width,
                                                 area.height);
    }

    static constexpr struct zwp_text_input_v2_interface requests = {
        .destroy = destroy_handler,
        .enable = handler<&TextInputV2::enable>,
        .disable = handler<&TextInputV2::disable>,
        .show_input_panel = handler<&OlderTextInput::show_input_panel>,
        .hide_input_panel = noop,
        .set_surrounding_text = handler<&OlderTextInput::set_text<std::int32_t>>,
        .set_content_type = handler<&OlderTextInput::set_type>,
        .set_cursor_rectangle = handler<&OlderTextInput::set_cursor>,
        .set_preferred_language = noop,
        .update_state = handler<&TextInputV2::update_state>};
};

void create_text_input_v1(Object& manager, std::uint32_t id) {
    manager.client().seat().text().add(create<TextInputV1>(manager.child(id)));
}

void get_text_input_v2(Object& manager, std::uint32_t id, Object* /*seat*/) {
    manager.client().seat().text().add(create<TextInputV2>(manager.child(id)));
}

}  // namespace

Global text_input_v1_global() {
    static constexpr struct zwp_text_input_manager_v1_interface requests = {handler<create_text_input_v1>};
    return stateless_global(zwp_text_input_manager_v1_interface, 1, &requests);
}

Global text_input_v2_global() {
    static constexpr struct zwp_text_input_manager_v2_interface requests = {destroy_handler,
                                                                            handler<get_text_input_v2>};
    return stateless_global(zwp_text_input_manager_v2_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
