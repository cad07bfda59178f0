#include "compositor/native/input_requests.h"

#include "compositor/core/outputs.h"
#include "compositor/input/input.h"
#include "compositor/windows/windows.h"
#include "shared/fail.h"
#include "shared/overloaded.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

using wire::Inject;

/// The value that libinput reports for most wheels.
constexpr double pixels_per_notch = 15;
constexpr std::size_t max_text_fields = 64;

Result<OutputPoint> output_point_on(const Viewport& viewport, Point point) {
    if (point.x < 0 || point.y < 0 || point.x >= viewport.size().width || point.y >= viewport.size().height) {
        return fail(ErrorCode::invalid_argument, "{},{} is off the display: {} is {}x{}", point.x, point.y,
                    in_quotes(viewport.name), viewport.size().width, viewport.size().height);
    }
    return OutputPoint{viewport.shown_name(), point};
}

}  // namespace

Result<> InputRequests::serve(wire::Serial serial, const wire::Inject& request) {
    TRY(client_.privilege().check(Permission::input, "inject input"));
    if (!device_) {
        device_.emplace(context_.input);
    }
    const Viewport viewport = TRY(context_.outputs.resolve(request.display))->viewport();
    // Wake the displays first. Otherwise the press would only wake them, as a real one does, and be lost.
    context_.input.idle().wake_displays();
    const Instant now = context_.input.now();
    const Overloaded act{
        [&](const Inject::Move& move) -> Result<> {
            device_->move_to(TRY(output_point_on(viewport, move.position)), now);
            return {};
        },
        [&](const Inject::Button& button) -> Result<> {
            device_->button(button.code, button.pressed, now);
            return {};
        },
        [&](const Inject::Scroll& scroll) -> Result<> {
            const Point notches = scroll.notches;
            device_->scroll({notches.x * pixels_per_notch, notches.y * pixels_per_notch}, notches, now);
            return {};
        },
        [&](const Inject::Touch& touch) -> Result<> {
            // The device ignores whichever of the two calls does not apply.
            const OutputPoint location = TRY(output_point_on(viewport, touch.position));
            device_->touch_move(touch.finger, location, now);
            device_->touch_down(touch.finger, location, now);
            return {};
        },
        [&](const Inject::Lift& lift) -> Result<> {
            device_->touch_up(lift.finger, now);
            return {};
        },
        [&](const Inject::Key& key) -> Result<> {
            device_->key(key.code, key.pressed, now);
            return {};
        },
        [&](const Inject::Chords& chords) { return start_typing(serial, chords_named(chords.names)); },
        [&](const Inject::Text& text) { return start_typing(serial, chords_for_text(text.text)); },
    };
    TRY(std::visit(act, request.action));
    // Typing takes time, so end_typing() answers those requests.
    const bool types = std::holds_alternative<Inject::Chords>(request.action) ||
                       std::holds_alternative<Inject::Text>(request.action);
    return types ? Result<>() : client_.confirm(serial, {});
}

Result<> InputRequests::start_typing(wire::Serial serial, Result<std::vector<Chord>> chords) {
    if (!chords || text_injector_) {
        return !chords ? chords.error() : Error{ErrorCode::invalid_state, "the session is still typing"};
    }
    text_injector_.emplace(context_.input, std::move(*chords));
    typing_serial_ = serial;
    type_some();
    return {};
}

void InputRequests::type_some() {
    const Result<> outcome = [this]() -> Result<> {
        pause_ = {};
        const Duration pause = TRY(text_injector_->take_turn());
        if (!text_injector_->is_done()) {
            pause_ = TRY(context_.loop.after(pause, [this] { type_some(); }));
        }
        return {};
    }();
    if (!pause_) {
        end_typing(outcome);
    }
}

void InputRequests::end_typing(const Result<>& outcome) {
    pause_ = {};
    text_injector_.reset();
    if (!client_.confirm(typing_serial_, outcome)) {
        client_.answer({typing_serial_, wire::Refused{outcome.error()}});
    }
}

Result<> InputRequests::serve(wire::Serial serial, const wire::FocusLayer& request) {
    std::vector<Token> tokens;
    const LayerId id = TRY(layers_.resolve(request.layer, OwnLayers::Use::change, tokens));
    const Layer* layer = context_.scene.find(id);
    if (layer == nullptr) {
        return no_such_layer(id);
    }
    Focus& focus = context_.input.focus();
    if (layer->owner.uid != client_.owner().uid || focus.user() != client_.owner().uid) {
        TRY(client_.privilege().check(Permission::control, "take the focus while it is not with that user"));
    }
    // To focus a window's container layer means to focus the toplevel surface in it.
    const auto is_toplevel = [this](LayerId child) { return context_.scene.at(child).properties.focusable; };
    const auto toplevel = std::ranges::find_if(layer->children, is_toplevel);
    const bool is_window = context_.windows.all().contains(id) && toplevel != layer->children.end();

    const Result<> granted =
        focus.grant_now(is_window ? *toplevel : id, client_.privilege().has(Permission::control));
    return client_.confirm(serial, granted);
}

Result<> InputRequests::serve(wire::Serial /*serial*/, const wire::SetTextField& request) {
    const InputTarget owner{TRY(layers_.identify(request.layer)), client_.owner().session};
    TextInput& text_input = context_.input.text_input();
    if (!request.field) {
        text_input.clear_field(owner);
    } else if (text_input.other_fields_of(owner) < max_text_fields) {
        text_input.set_field(
            owner, *request.field,
            request.is_new ? TextInput::Change::new_field : TextInput::Change::by_input_method);
    } else {
        return fail(ErrorCode::limit,
                    "{} of the session's layers have text input already, which is the limit",
                    max_text_fields);
    }
    context_.input.refresh();
    return {};
}

void InputRequests::enforce_privilege() {
    if (const Result<> allowed = client_.privilege().check(Permission::input, "inject input");
        !allowed && device_) {
        const Error reason = client_.log_revocation(allowed.error());
        if (text_injector_) {
            end_typing(reason);
        }
        device_.reset();
    }
}

}  // namespace surface::compositor
