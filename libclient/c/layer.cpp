// Layers, their tokens and their input, for C.

#include <cstring>

#include "libclient/c/boundary.h"

using namespace surface;
using namespace surface::c;

namespace {

static_assert(same(SURFACE_LAYER_CONTAINER, LayerKind::container));
static_assert(same(SURFACE_TOKEN_PRODUCE, TokenKind::produce));
static_assert(SURFACE_TOKEN_SIZE == 2 * sizeof(Token::bytes) + 1);
static_assert(same(SURFACE_POINTER_SCROLL - SURFACE_POINTER_ENTER, PointerEvent::Action::scroll));
static_assert(same(SURFACE_TOUCH_CANCEL - SURFACE_TOUCH_DOWN, TouchEvent::Action::cancel));
static_assert(same(SURFACE_KEY_RELEASE - SURFACE_KEY_PRESS, KeyEvent::Action::release));

surface_input_event flatten(const PointerEvent& event) {
    return {.type = SURFACE_POINTER_ENTER + static_cast<std::uint32_t>(event.action),
            .code = event.button,
            .time = from_instant(event.time),
            .x = event.position.x,
            .y = event.position.y,
            .scroll_x = event.scroll.x,
            .scroll_y = event.scroll.y,
            .notches_x = event.notches.x,
            .notches_y = event.notches.y,
            .text = ""};
}

surface_input_event flatten(const TouchEvent& event) {
    return {.type = SURFACE_TOUCH_DOWN + static_cast<std::uint32_t>(event.action),
            .time = from_instant(event.time),
            .x = event.position.x,
            .y = event.position.y,
            .finger = event.finger,
            .text = ""};
}

surface_input_event flatten(const KeyEvent& event) {
    const auto bit = [](bool is_down, std::uint32_t value) { return is_down ? value : 0; };
    const Modifiers& down = event.modifiers;
    return {.type = SURFACE_KEY_PRESS + static_cast<std::uint32_t>(event.action),
            .code = event.key,
            .time = from_instant(event.time),
            .keysym = event.keysym,
            .modifiers = bit(down.shift, SURFACE_SHIFT) | bit(down.control, SURFACE_CONTROL) |
                         bit(down.alt, SURFACE_ALT) | bit(down.logo, SURFACE_LOGO),
            .text = event.text.c_str()};
}

surface_input_event flatten(const FocusEvent& event) {
    return {.type = event.focused ? SURFACE_FOCUS_GAINED : SURFACE_FOCUS_LOST, .text = ""};
}

}  // namespace

surface_status surface_layer_create(surface_session* session, const char* name, surface_layer_kind kind,
                                    int32_t width, int32_t height, surface_layer** layer) {
    return create(layer, [&] {
        const LayerOptions options{.name = given(name, "name"),
                                   .kind = to_enum(kind, LayerKind::container, "surface_layer_kind"),
                                   .size = {width, height}};
        return given(session, "session")->session.create_layer(options).value();
    });
}

surface_status surface_layer_adopt(surface_session* session, const char* name, surface_layer** layer) {
    return create(
        layer, [&] { return given(session, "session")->session.adopt_layer(given(name, "name")).value(); });
}

surface_status surface_layer_open(surface_session* session, const char* token, surface_layer** layer) {
    return create(layer, [&] { return given(session, "session")->session.open_layer(to_token(token)); });
}

void surface_layer_destroy(surface_layer* layer) {
    delete layer;
}

surface_status surface_layer_create_token(const surface_layer* layer, surface_token_kind kind, char* token) {
    return guarded([&] {
        *given(token, "place for the token") = '\0';
        const TokenKind checked = to_enum(kind, TokenKind::produce, "surface_token_kind");
        const std::string text = given(layer, "layer")->control.create_token(checked).value().text();
        std::memcpy(token, text.c_str(), SURFACE_TOKEN_SIZE);
        return Result<>();
    });
}

surface_status surface_layer_revoke(const surface_layer* layer, const char* token) {
    return guarded([&] { return given(layer, "layer")->control.revoke(to_token(token)); });
}

surface_status surface_layer_on_input(const surface_layer* layer,
                                      void (*listener)(void*, const surface_input_event*), void* data) {
    return guarded([&] {
        return given(layer, "layer")->control.on_input([=](const InputEvent& event) {
            const surface_input_event converted =
                std::visit([](const auto& one) { return flatten(one); }, event);
            if (listener) {
                listener(data, &converted);
            }
        });
    });
}
