// Text input, for C.

#include "libclient/c/boundary.h"

using namespace surface;
using namespace surface::c;

namespace {

static_assert(same(SURFACE_TEXT_TERMINAL, TextPurpose::terminal) &&
              same(SURFACE_HINT_MULTILINE, TextHints::multiline));

TextField to_field(const surface_text_field* field) {
    const auto [x, y, width, height] = given(field, "field")->cursor_rect;
    TextField converted{to_enum(field->purpose, TextPurpose::terminal, "purpose"),
                        TextHints{field->hints},
                        {x, y, width, height}};
    if (field->surrounding != nullptr) {
        converted.surrounding = {field->surrounding, field->cursor, field->anchor};
    }
    return converted;
}

surface_text_event to_text_event(const TextEdit& edit) {
    return {SURFACE_TEXT_EDIT,    edit.delete_before, edit.delete_after, edit.commit.c_str(),
            edit.preedit.c_str(), edit.preedit_begin, edit.preedit_end};
}

surface_text_event to_text_event(const KeyboardArea& keyboard) {
    const auto [x, y, width, height] = keyboard.area;
    return {
        .type = SURFACE_KEYBOARD_AREA, .commit = "", .preedit = "", .keyboard_area = {x, y, width, height}};
}

}  // namespace

surface_status surface_layer_start_text_input(const surface_layer* layer, const surface_text_field* field) {
    return guarded([&] { return given(layer, "layer")->control.start_text_input(to_field(field)); });
}

surface_status surface_layer_update_text_input(const surface_layer* layer, const surface_text_field* field) {
    return guarded([&] { return given(layer, "layer")->control.update_text_input(to_field(field)); });
}

surface_status surface_layer_stop_text_input(const surface_layer* layer) {
    return guarded([&] { return given(layer, "layer")->control.stop_text_input(); });
}

surface_status surface_layer_on_text(const surface_layer* layer,
                                     void (*listener)(void*, const surface_text_event*), void* data) {
    return guarded([&] {
        return given(layer, "layer")->control.on_text([=](const TextEvent& event) {
            const surface_text_event converted =
                std::visit([](const auto& one) { return to_text_event(one); }, event);
            if (listener) {
                listener(data, &converted);
            }
        });
    });
}
