#pragma once

#include "compositor/input/text_input.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {

/// A zwp_text_input of any version.
class TextInputObject : public Object {
public:
    using Object::Object;
    ~TextInputObject() override;

    virtual void on_enter(Surface& surface) = 0;
    virtual void on_leave(Surface& surface) = 0;
    virtual void send_edit(const TextEdit& edit) = 0;
    virtual void send_keyboard_area(Rect /*area*/) {}

    // The requests that all versions have. They change `field_` alone.

    /// Invalid text counts as none, because an input method would not expect it.
    void set_surrounding_text(const char* text, std::uint32_t cursor, std::uint32_t anchor);
    /// Takes the values of version 3.
    void set_content_type(std::uint32_t hints, std::uint32_t purpose);
    void set_cursor_rectangle(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height);

protected:
    TextField field_;
};

/// One client's text input objects. Their focus follows that of the client's wl_keyboard objects.
class SeatText {
public:
    explicit SeatText(Client& client) : client_(client) {}

    void add(TextInputObject& object);
    /// A null `surface` only sends `leave`.
    void set_focus(Surface* surface);
    [[nodiscard]] Surface* focused() const { return focused_.get(); }
    void send(LayerId layer, const TextEvent& event);

    /// Makes the object's field that of the focused surface, which must exist.
    void set_field(TextInputObject& object, const TextField& field, TextInput::Change change);
    /// Does nothing if another object has set the field since.
    void clear_field(const TextInputObject& object);

private:
    Client& client_;
    Refs<Object> objects_;
    Ref<Surface> focused_;
    TextInputObject* editor_ = nullptr;  ///< The object that has set the field of `editor_layer_`.
    LayerId editor_layer_{};
    /// The object that has been told of a keyboard. Qt crashes on an event for an object that it does not
    /// use.
    Ref<TextInputObject> knows_keyboard_;
    SignalConnection caught_up_;  ///< Sends the keyboard's newest area.
};

}  // namespace surface::compositor::wayland
