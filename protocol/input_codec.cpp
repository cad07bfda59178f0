#include "protocol/input_codec.h"

#include <linux/input-event-codes.h>

#include "shared/limits.h"
#include "shared/overloaded.h"

namespace surface::wire {
namespace {

template <class Number>
Result<> check_range(std::string_view what, Number value, Number low, Number high) {
    if (value >= low && value <= high) {
        return {};
    }
    return fail(ErrorCode::invalid_argument, "{} must be from {} to {}, but it is {}", what, low, high,
                value);
}

Result<> check_both(std::string_view what, Point point, double maximum) {
    TRY(check_range(what, point.x, -maximum, maximum));
    return check_range(what, point.y, -maximum, maximum);
}

Result<> check_finger(std::int32_t finger) {
    return check_range("a finger's number", finger, 0, Inject::max_fingers - 1);
}

Result<> check_count(std::string_view what, std::size_t count, std::size_t maximum) {
    if (count > maximum) {
        return fail(ErrorCode::limit, "{} {} are too many to type at once; the limit is {}", count, what,
                    maximum);
    }
    return {};
}

template <class Action>
Result<Action> action_of(schema::LayerInput::Reader in, Action last) {
    if (in.getAction() > number_of(last)) {
        return fail(ErrorCode::unsupported, "there is no input action number {}", in.getAction());
    }
    return Action{in.getAction()};
}

Result<InputEvent> read_input_event(schema::LayerInput::Reader in) {
    const Instant time = instant_of(in.getTime());
    switch (in.which()) {
    case schema::LayerInput::POINTER: {
        const auto pointer = in.getPointer();
        const auto action = TRY(action_of(in, PointerEvent::Action::scroll));
        return InputEvent(PointerEvent{action, time, read(pointer.getPosition()), pointer.getButton(),
                                       read(pointer.getScroll()), read(pointer.getNotches())});
    }
    case schema::LayerInput::TOUCH: {
        const auto action = TRY(action_of(in, TouchEvent::Action::cancel));
        return InputEvent(
            TouchEvent{action, time, in.getTouch().getFinger(), read(in.getTouch().getPosition())});
    }
    case schema::LayerInput::KEY: {
        const auto key = in.getKey();
        const auto action = TRY(action_of(in, KeyEvent::Action::release));
        const Modifiers modifiers{key.getShift(), key.getControl(), key.getAlt(), key.getLogo()};
        return InputEvent(
            KeyEvent{action, time, key.getCode(), key.getKeysym(), read(key.getText()), modifiers});
    }
    case schema::LayerInput::FOCUS: return InputEvent(FocusEvent{in.getFocus()});
    }
    return fail(ErrorCode::unsupported, "there is no input event number {}", number_of(in.which()));
}

Result<Inject::Action> read_action(schema::Inject::Reader in) {
    using Action = Inject::Action;
    switch (in.which()) {
    case schema::Inject::MOVE: return Action(Inject::Move{read(in.getMove())});
    case schema::Inject::BUTTON:
        return Action(Inject::Button{in.getButton().getCode(), in.getButton().getPressed()});
    case schema::Inject::SCROLL: return Action(Inject::Scroll{read(in.getScroll())});
    case schema::Inject::TOUCH:
        return Action(Inject::Touch{in.getTouch().getFinger(), read(in.getTouch().getPosition())});
    case schema::Inject::LIFT: return Action(Inject::Lift{in.getLift()});
    case schema::Inject::KEY: return Action(Inject::Key{in.getKey().getCode(), in.getKey().getPressed()});
    case schema::Inject::CHORDS: {
        TRY(check_count("keys", in.getChords().size(), Inject::max_chords));
        Inject::Chords chords;
        for (const auto name : in.getChords()) {
            chords.names.push_back(read(name));
        }
        return Action(std::move(chords));
    }
    case schema::Inject::TEXT: return Action(Inject::Text{read(in.getText())});
    }
    return fail(ErrorCode::unsupported, "this daemon knows no injection number {}", number_of(in.which()));
}

}  // namespace

Result<> Inject::check() const {
    const auto check_position = [](Point point) {
        return check_both("a coordinate", point, limits::coordinate);
    };
    return std::visit(
        Overloaded{
            [&](const Move& move) { return check_position(move.position); },
            [](const Button& button) {
                return check_range<std::uint32_t>("a button's code", button.code, BTN_MISC, KEY_MAX);
            },
            [](const Scroll& scroll) {
                return check_both("the notches to scroll", scroll.notches, max_notches);
            },
            [&](const Touch& touch) -> Result<> {
                TRY(check_finger(touch.finger));
                return check_position(touch.position);
            },
            [](const Lift& lift) { return check_finger(lift.finger); },
            [](const Key& key) { return check_range<std::uint32_t>("a key's code", key.code, 1, KEY_MAX); },
            [](const Chords& chords) -> Result<> {
                for (const std::string& name : chords.names) {
                    TRY(check_range<std::size_t>("the length of a key's name", name.size(), 1,
                                                 limits::name_bytes));
                }
                return check_count("keys", chords.names.size(), max_chords);
            },
            [](const Text& text) { return check_count("bytes", text.text.size(), max_text_bytes); },
        },
        action);
}

void write(schema::LayerInput::Builder out, const LayerInput& input) {
    out.setHandle(number_of(input.layer));
    const auto write_head = [&out](const auto& event) {
        out.setAction(number_of(event.action));
        out.setTime(nanoseconds_of(event.time));
    };
    std::visit(Overloaded{
                   [&](const PointerEvent& event) {
                       write_head(event);
                       auto pointer = out.initPointer();
                       write(pointer.initPosition(), event.position);
                       pointer.setButton(event.button);
                       write(pointer.initScroll(), event.scroll);
                       write(pointer.initNotches(), event.notches);
                   },
                   [&](const TouchEvent& event) {
                       write_head(event);
                       auto touch = out.initTouch();
                       touch.setFinger(event.finger);
                       write(touch.initPosition(), event.position);
                   },
                   [&](const KeyEvent& event) {
                       write_head(event);
                       auto key = out.initKey();
                       key.setCode(event.key);
                       key.setKeysym(event.keysym);
                       key.setText(bytes_of(event.text));
                       key.setShift(event.modifiers.shift);
                       key.setControl(event.modifiers.control);
                       key.setAlt(event.modifiers.alt);
                       key.setLogo(event.modifiers.logo);
                   },
                   [&](const FocusEvent& event) { out.setFocus(event.focused); },
               },
               input.event);
}

Result<LayerInput> read(schema::LayerInput::Reader in) {
    return LayerInput{Handle{in.getHandle()}, TRY(read_input_event(in))};
}

void write(schema::Inject::Builder out, const Inject& inject) {
    out.setDisplay(bytes_of(inject.display));
    const auto write_switch = [](auto group, const auto& action) {
        group.setCode(action.code);
        group.setPressed(action.pressed);
    };
    std::visit(Overloaded{
                   [&](const Inject::Move& move) { write(out.initMove(), move.position); },
                   [&](const Inject::Button& button) { write_switch(out.initButton(), button); },
                   [&](const Inject::Scroll& scroll) { write(out.initScroll(), scroll.notches); },
                   [&](const Inject::Touch& touch) {
                       auto group = out.initTouch();
                       group.setFinger(touch.finger);
                       write(group.initPosition(), touch.position);
                   },
                   [&](const Inject::Lift& lift) { out.setLift(lift.finger); },
                   [&](const Inject::Key& key) { write_switch(out.initKey(), key); },
                   [&](const Inject::Chords& chords) {
                       auto names = out.initChords(count_of(chords.names));
                       for (unsigned i = 0; i < names.size(); ++i) {
                           names.set(i, bytes_of(chords.names[i]));
                       }
                   },
                   [&](const Inject::Text& text) { out.setText(bytes_of(text.text)); },
               },
               inject.action);
}

Result<Inject> read(schema::Inject::Reader in) {
    Inject::Action action = TRY(read_action(in));
    Inject inject{read(in.getDisplay()).substr(0, limits::name_bytes), std::move(action)};
    TRY(inject.check());
    return inject;
}

void write(schema::WindowInfo::Builder out, const WindowInfo& window) {
    out.setLayer(number_of(window.layer));
    out.setAppId(bytes_of(window.app_id));
    out.setTitle(bytes_of(window.title));
    out.setPid(window.pid);
    out.setUid(window.uid);
    out.setDialogOf(number_of(window.dialog_of.value_or(LayerId{})));
    out.setFloating(window.floating);
    write(out.initSize(), window.size);
    out.setWantsFullscreen(window.wants_fullscreen);
    out.setFocused(window.focused);
}

WindowInfo read(schema::WindowInfo::Reader in) {
    return {.layer = LayerId{in.getLayer()},
            .app_id = read(in.getAppId()),
            .title = read(in.getTitle()),
            .pid = in.getPid(),
            .uid = in.getUid(),
            .dialog_of = in.getDialogOf() == 0 ? std::nullopt : std::optional(LayerId{in.getDialogOf()}),
            .floating = in.getFloating(),
            .size = read(in.getSize()),
            .wants_fullscreen = in.getWantsFullscreen(),
            .focused = in.getFocused()};
}

}  // namespace surface::wire
