#include "compositor/wayland/seat_text.h"

#include "compositor/wayland/client.h"
#include "compositor/wayland/seat.h"
#include "shared/text_checks.h"

namespace surface::compositor::wayland {

TextInputObject::~TextInputObject() {
    client().seat().text().clear_field(*this);
}

void TextInputObject::set_surrounding_text(const char* text, std::uint32_t cursor, std::uint32_t anchor) {
    SurroundingText surrounding{text, cursor, anchor};
    field_.surrounding = check_text(surrounding) ? std::optional(std::move(surrounding)) : std::nullopt;
}

void TextInputObject::set_content_type(std::uint32_t hints, std::uint32_t purpose) {
    // The older protocols keep the text from one field to the next.
    if (is_password(field_)) {
        field_.surrounding.reset();
    }
    field_.hints = TextHints{hints & static_cast<std::uint32_t>(all_text_hints)};
    field_.purpose = purpose <= static_cast<std::uint32_t>(TextPurpose::terminal)
                         ? static_cast<TextPurpose>(purpose)
                         : TextPurpose::normal;
}

void TextInputObject::set_cursor_rectangle(std::int32_t x, std::int32_t y, std::int32_t width,
                                           std::int32_t height) {
    field_.cursor_rect = {sane(x), sane(y), std::max(sane(width), 0), std::max(sane(height), 0)};
}

void SeatText::add(TextInputObject& object) {
    client_.seat().keep(objects_, object);
    if (focused_) {
        object.on_enter(*focused_);
    }
}

void SeatText::set_focus(Surface* surface) {
    if (editor_ != nullptr) {
        clear_field(*editor_);
    }
    const Ref before = std::exchange(focused_, surface);
    for (Object* object : before ? objects_.all() : std::vector<Object*>()) {
        static_cast<TextInputObject*>(object)->on_leave(*before);
    }
    for (Object* object : surface != nullptr ? objects_.all() : std::vector<Object*>()) {
        static_cast<TextInputObject*>(object)->on_enter(*surface);
    }
}

void SeatText::send(LayerId layer, const TextEvent& event) {
    if (const auto* keyboard = std::get_if<KeyboardArea>(&event)) {
        if (client_.is_congested()) {
            caught_up_ = client_.when_caught_up([=, this] { send(layer, event); });
            return;
        }
        caught_up_ = {};
        knows_keyboard_ = keyboard->area.empty() ? knows_keyboard_ : editor_;
        if (knows_keyboard_) {
            knows_keyboard_->send_keyboard_area(keyboard->area);
        }
    } else if (editor_ != nullptr && layer == editor_layer_) {
        editor_->send_edit(std::get<TextEdit>(event));
    }
}

void SeatText::set_field(TextInputObject& object, const TextField& field, TextInput::Change change) {
    const bool is_other = std::exchange(editor_, &object) != &object;
    editor_layer_ = focused_->layer();
    client_.context().input.text_input().set_field({editor_layer_, client_.owner().session}, field,
                                                   is_other ? TextInput::Change::new_field : change);
    client_.context().note_change();
}

void SeatText::clear_field(const TextInputObject& object) {
    if (editor_ == &object) {
        editor_ = nullptr;
        client_.context().input.text_input().clear_field({editor_layer_, client_.owner().session});
        client_.context().note_change();
    }
}

}  // namespace surface::compositor::wayland
