#include <text-input-unstable-v3-server.h>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {
namespace {

class TextInputV3 final : public TextInputObject {
public:
    explicit TextInputV3(const NewId& place)
        : TextInputObject(place, zwp_text_input_v3_interface, &requests) {}

private:
    void on_enter(Surface& surface) override { zwp_text_input_v3_send_enter(resource(), surface.resource()); }

    void on_leave(Surface& surface) override {
        disable();
        preedit_ = {};
        zwp_text_input_v3_send_leave(resource(), surface.resource());
    }

    void send_edit(const TextEdit& edit) override {
        if (edit.delete_before > 0 || edit.delete_after > 0) {
            zwp_text_input_v3_send_delete_surrounding_text(resource(), edit.delete_before, edit.delete_after);
        }
        if (!edit.commit.empty()) {
            zwp_text_input_v3_send_commit_string(resource(), edit.commit.c_str());
        }
        preedit_ = edit;
        send_done();
    }

    /// Each `done` replaces the preedit text, so that text has to be repeated.
    void send_done() const {
        if (!preedit_.preedit.empty()) {
            zwp_text_input_v3_send_preedit_string(resource(), preedit_.preedit.c_str(),
                                                  preedit_.preedit_begin, preedit_.preedit_end);
        }
        zwp_text_input_v3_send_done(resource(), commits_);
    }

    void enable() {
        field_ = {};
        is_enabled_ = true;
        change_ = TextInput::Change::new_field;
    }

    void disable() { is_enabled_ = false; }

    void set_text(const char* text, std::int32_t cursor, std::int32_t anchor) {
        set_surrounding_text(text, cursor, anchor);
    }

    void set_text_change_cause(std::uint32_t cause) {
        if (change_ != TextInput::Change::new_field && cause == ZWP_TEXT_INPUT_V3_CHANGE_CAUSE_OTHER) {
            change_ = TextInput::Change::by_app;
        }
    }

    void commit() {
        ++commits_;
        SeatText& text = client().seat().text();
        const TextInput::Change change = std::exchange(change_, TextInput::Change::by_input_method);
        is_enabled_ &= text.focused() != nullptr;
        if (!is_enabled_ || change == TextInput::Change::new_field) {
            preedit_ = {};
        }
        if (is_enabled_) {
            text.set_field(*this, field_, change);
        } else {
            text.clear_field(*this);
        }
        // Chromium reports no further change until it has a `done` for its last commit.
        if (is_enabled_) {
            send_done();
        }
    }

    static constexpr struct zwp_text_input_v3_interface requests = {
        destroy_handler,
        handler<&TextInputV3::enable>,
        handler<&TextInputV3::disable>,
        handler<&TextInputV3::set_text>,
        handler<&TextInputV3::set_text_change_cause>,
        handler<&TextInputObject::set_content_type>,
        handler<&TextInputObject::set_cursor_rectangle>,
        handler<&TextInputV3::commit>};

    // Like `field_`, the next two are pending until commit().
    bool is_enabled_ = false;
    TextInput::Change change_ = TextInput::Change::by_input_method;
    std::uint32_t commits_ = 0;
    TextEdit preedit_;  ///< The last edit, of which only the preedit text still applies.
};

void get_text_input_v3(Object& manager, std::uint32_t id, Object* /*seat*/) {
    manager.client().seat().text().add(create<TextInputV3>(manager.child(id)));
}

}  // namespace

Global text_input_v3_global() {
    static constexpr struct zwp_text_input_manager_v3_interface requests = {destroy_handler,
                                                                            handler<get_text_input_v3>};
    return stateless_global(zwp_text_input_manager_v3_interface, 1, &requests);
}

}  // namespace surface::compositor::wayland
