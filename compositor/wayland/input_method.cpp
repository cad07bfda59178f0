// input-method-v2, through which an on-screen keyboard or an input method edits the focused text field.

#include <input-method-unstable-v2-server.h>
#include <text-input-unstable-v3-server.h>

#include "compositor/base/log.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/input_popup.h"
#include "compositor/wayland/seat.h"
#include "shared/text_checks.h"

namespace surface::compositor::wayland {
namespace {

class InputMethodGrab final : public Object, public KeyboardGrab {
public:
    explicit InputMethodGrab(const NewId& place)
        : Object(place, zwp_input_method_keyboard_grab_v2_interface, &requests) {
        const InputSettings& settings = context().input.settings();
        zwp_input_method_keyboard_grab_v2_send_repeat_info(
            resource(), settings.repeat_rate,
            static_cast<std::int32_t>(milliseconds_of(Instant(settings.repeat_delay))));
        on_keyboard(context().input.keyboard()->state());
    }
    InputMethodGrab(const InputMethodGrab&) = delete;
    InputMethodGrab& operator=(const InputMethodGrab&) = delete;
    ~InputMethodGrab() override { set_active(false); }

    void set_active(bool is_active) {
        if (std::exchange(is_active_, is_active) != is_active) {
            context().input.focus().set_grab(is_active ? this : nullptr);
        }
    }

private:
    [[nodiscard]] std::uint64_t session() const override { return client().owner().session; }

    void on_keyboard(const KeyboardState& state) override {
        const KeyboardState before = std::exchange(sent_, state);
        if (state.keymap != before.keymap) {
            client().send_fd([&] {
                zwp_input_method_keyboard_grab_v2_send_keymap(resource(), WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1,
                                                              state.keymap->fd(), state.keymap->file_size());
            });
        }
        if (state.keymap != before.keymap || state.masks != before.masks) {
            zwp_input_method_keyboard_grab_v2_send_modifiers(resource(), client().seat().next_serial(),
                                                             state.masks.depressed, state.masks.latched,
                                                             state.masks.locked, state.masks.group);
        }
    }

    void on_key(std::uint32_t key, bool pressed, Instant time) override {
        zwp_input_method_keyboard_grab_v2_send_key(resource(), client().seat().next_serial(),
                                                   milliseconds_of(time), key, pressed ? 1 : 0);
    }

    static constexpr struct zwp_input_method_keyboard_grab_v2_interface requests = {destroy_handler};

    KeyboardState sent_;
    bool is_active_ = false;
};

class InputMethod final : public Object {
public:
    /// The seat has one input method. Another is told so, and its requests have no effect.
    InputMethod(const NewId& place, bool is_available)
        : Object(place, zwp_input_method_v2_interface, &requests),
          text_input_(context().input.text_input()),
          is_available_(is_available) {
        if (is_available) {
            client().note_is_keyboard();
            active_changed_ = text_input_.active_changed.connect(this, &InputMethod::update);
            update();
        } else {
            zwp_input_method_v2_send_unavailable(resource());
        }
    }
    InputMethod(const InputMethod&) = delete;
    InputMethod& operator=(const InputMethod&) = delete;
    ~InputMethod() override {
        if (grab_) {
            grab_->set_active(false);
        }
        active_changed_ = {};
        if (sent_ && has_preedit_) {
            text_input_.edit(sent_->target, {});
        }
        place_popups();
    }

private:
    void update() {
        if (!text_input_.active()) {
            context().input.focus().release_grabbed_keys(context().input.now());
        }
        if (grab_) {
            grab_->set_active(text_input_.active().has_value());
        }
        // An app must not be able to fill the input method's socket.
        if (client().is_congested()) {
            caught_up_ = client().when_caught_up([this] { update(); });
            return;
        }
        send_state(text_input_.active());
        place_popups();
    }

    void send_state(const std::optional<TextInput::Active>& active) {
        if (sent_ && (!active || active->target != sent_->target)) {
            zwp_input_method_v2_send_deactivate(resource());
            send_done();
            sent_.reset();
        }
        if (!active) {
            return;
        }
        const TextField& field = active->field;
        if (!sent_ || sent_->activation != active->activation) {
            zwp_input_method_v2_send_activate(resource());
            first_serial_ = sent_ ? first_serial_ : serial_ + 1;
            has_preedit_ = false;
        } else if (field.surrounding == sent_->field.surrounding && field.hints == sent_->field.hints &&
                   field.purpose == sent_->field.purpose) {
            return;
        }
        if (const auto& surrounding = field.surrounding) {
            zwp_input_method_v2_send_surrounding_text(resource(), surrounding->text.c_str(),
                                                      surrounding->cursor, surrounding->anchor);
        }
        zwp_input_method_v2_send_text_change_cause(
            resource(), active->is_changed_by_app ? ZWP_TEXT_INPUT_V3_CHANGE_CAUSE_OTHER
                                                  : ZWP_TEXT_INPUT_V3_CHANGE_CAUSE_INPUT_METHOD);
        zwp_input_method_v2_send_content_type(resource(), static_cast<std::uint32_t>(field.hints),
                                              static_cast<std::uint32_t>(field.purpose));
        send_done();
        sent_ = active;
    }

    void send_done() {
        zwp_input_method_v2_send_done(resource());
        ++serial_;
    }

    void place_popups() const {
        for (Object* popup : popups_.all()) {
            static_cast<InputPopup*>(popup)->place();
        }
    }

    void commit_string(const char* text) { pending_.commit = text; }

    void set_preedit_string(const char* text, std::int32_t begin, std::int32_t end) {
        pending_.preedit = text;
        pending_.preedit_begin = begin;
        pending_.preedit_end = end;
    }

    void delete_surrounding_text(std::uint32_t before, std::uint32_t after) {
        pending_.delete_before = before;
        pending_.delete_after = after;
    }

    void commit(std::uint32_t serial) {
        TextEdit edit = std::exchange(pending_, {});
        if (!check_text(edit)) {
            edit.preedit_begin = edit.preedit_end = static_cast<std::int32_t>(edit.preedit.size());
        }
        if (const Result<> valid = check_text(edit); !valid) {
            log_once_("ignoring an edit by the input method: {}", valid.error().message);
        } else if (sent_ && serial >= first_serial_) {
            has_preedit_ = !edit.preedit.empty();
            text_input_.edit(sent_->target, edit);
        }
    }

    void get_input_popup_surface(std::uint32_t id, Surface* surface) {
        if (!surface->can_be(InputPopup::kind)) {
            return refuse(ZWP_INPUT_METHOD_V2_ERROR_ROLE, "the surface has a role already");
        }
        auto& popup = create<InputPopup>(child(id), *surface, is_available_ ? this : nullptr);
        client().seat().keep(popups_, popup);
        popup.place();
    }

    void grab_keyboard(std::uint32_t id) {
        auto& grab = create<InputMethodGrab>(child(id));
        if (is_available_ && !grab_) {
            grab_ = &grab;
            grab.set_active(text_input_.active().has_value());
        }
    }

    static constexpr struct zwp_input_method_v2_interface requests = {
        handler<&InputMethod::commit_string>,
        handler<&InputMethod::set_preedit_string>,
        handler<&InputMethod::delete_surrounding_text>,
        handler<&InputMethod::commit>,
        handler<&InputMethod::get_input_popup_surface>,
        handler<&InputMethod::grab_keyboard>,
        destroy_handler};

    TextInput& text_input_;
    bool is_available_;
    std::optional<TextInput::Active> sent_;
    std::uint32_t serial_ = 0;  ///< Counts the `done` events.
    /// A commit with a lower serial was meant for another layer, which may be another user's.
    std::uint32_t first_serial_ = 0;
    TextEdit pending_;
    bool has_preedit_ = false;
    Refs<Object> popups_;
    Ref<InputMethodGrab> grab_;
    LogOnce log_once_;
    SignalConnection active_changed_;
    SignalConnection caught_up_;
};

class InputMethodManager final : public Object {
public:
    InputMethodManager(const NewId& place, std::shared_ptr<Ref<InputMethod>> current)
        : Object(place, zwp_input_method_manager_v2_interface, &requests), current_(std::move(current)) {}

private:
    void get_input_method(Object* /*seat*/, std::uint32_t id) {
        if (const Ref<InputMethod>& current = *current_) {
            log("process {} cannot be the input method, because process {} is", client().owner().pid,
                current->client().owner().pid);
            create<InputMethod>(child(id), false);
        } else {
            *current_ = &create<InputMethod>(child(id), true);
        }
    }

    static constexpr struct zwp_input_method_manager_v2_interface requests = {
        handler<&InputMethodManager::get_input_method>, destroy_handler};

    std::shared_ptr<Ref<InputMethod>> current_;
};

}  // namespace

Global input_method_global() {
    const auto bind = [current = std::make_shared<Ref<InputMethod>>()](const NewId& place) {
        create<InputMethodManager>(place, current);
    };
    return {&zwp_input_method_manager_v2_interface, 1, bind, Permission::input_method};
}

}  // namespace surface::compositor::wayland
