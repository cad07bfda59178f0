#include "protocol/input.h"

#include <linux/input-event-codes.h>

#include "shared/fail.h"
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

}  // namespace

Result<> Inject::check_chord_count(std::size_t count) {
    return check_count("keys", count, max_chords);
}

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
                return check_chord_count(chords.names.size());
            },
            [](const Text& text) { return check_count("bytes", text.text.size(), max_text_bytes); },
        },
        action);
}

}  // namespace surface::wire
