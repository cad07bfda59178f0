#include "compositor/daemon/config_values.h"

#include <pwd.h>

#include <algorithm>
#include <array>

#include "compositor/display/settings.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/text.h"
#include "shared/toml/spelling.h"

namespace surface::compositor {
namespace {

Result<std::string> text_in(const TomlValue& value) {
    return value.text();
}

Result<bool> boolean_in(const TomlValue& value) {
    return value.boolean();
}

Result<std::int32_t> z_in(const TomlValue& value) {
    return value.whole_number();
}

Result<double> within_range(const TomlValue& value, double number, double low, double high) {
    return number >= low && number <= high ? Result<double>(number)
                                           : value.mismatch(fmt::format("a number from {} to {}", low, high));
}

template <int MinMilliseconds = 50>
Result<Duration> seconds_in(const TomlValue& value) {
    const std::chrono::duration<double> seconds(
        TRY(within_range(value, TRY(value.number()), MinMilliseconds / 1000.0, limits::max_seconds)));
    return std::chrono::round<Duration>(seconds);
}

template <int MinMilliseconds = 50>
Result<std::optional<Duration>> seconds_or_false_in(const TomlValue& value) {
    if (!value.boolean().value_or(true)) {
        return std::optional<Duration>();
    }
    if (!value.number()) {
        return value.mismatch("a number of seconds, or false");
    }
    return std::optional(TRY(seconds_in<MinMilliseconds>(value)));
}

Result<Color> color_in(const TomlValue& value) {
    return value.color();
}

/// One name needs no brackets.
Result<std::vector<std::string>> names_in(const TomlValue& value) {
    std::vector<std::string> names;
    for (const TomlValue& element : value.text() ? std::span(&value, 1) : TRY(list_in(value))) {
        names.push_back(TRY(name_in(element)));
    }
    return names;
}

Result<std::vector<BlockedChord>> chords_in(const TomlValue& value) {
    std::vector<BlockedChord> chords;
    for (const std::string& name : TRY(names_in(value))) {
        chords.push_back(TRY(BlockedChord::named(name)));
    }
    return chords;
}

Result<std::int32_t> rate_in(const TomlValue& value) {
    return static_cast<std::int32_t>(TRY(within_range(value, TRY(value.whole_number()), 0, 1000)));
}

Result<Rect> rect_in(const TomlValue& value) {
    const auto elements = TRY(value.elements(4, "[x, y, width, height]"));
    std::array<std::int32_t, 4> numbers{};
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        numbers[i] = TRY(elements[i].whole_number());
        TRY(i < 2 ? within_range(elements[i], numbers[i], -limits::coordinate, limits::coordinate)
                  : within_range(elements[i], numbers[i], 1, limits::buffer_side));
    }
    return Rect{numbers[0], numbers[1], numbers[2], numbers[3]};
}

Result<FocusRule> focus_in(const TomlValue& value) {
    if (const auto allowed = value.boolean()) {
        return *allowed ? FocusRule::automatic : FocusRule::never;
    }
    constexpr auto choices = std::to_array<std::string_view>({"auto", "never", "always"});
    return static_cast<FocusRule>(TRY(choose(value, choices)));
}

template <auto Member, auto Parse, class Section>
Result<> into(const TomlValue& value, Section& section) {
    section.*Member = TRY(Parse(value));
    return {};
}

template <auto Member>
Result<> into_keymap(const TomlValue& value, InputSettings& settings) {
    return into<Member, text_in>(value, settings.keymap);
}

template <auto Member, class Rule>
Result<> into_idle(const TomlValue& value, Rule& rule) {
    return into<Member, boolean_in>(value, rule.idle);
}

template <auto Member, auto Parse>
Result<> into_supervision(const TomlValue& value, WindowRule& rule) {
    return into<Member, Parse>(value, rule.supervision);
}

Result<> read_ping_timeout(const TomlValue& value, WindowRule& rule) {
    rule.supervision.ping_timeout = TRY(seconds_or_false_in(value));
    rule.supervision.has_own_ping_timeout = rule.supervision.ping_timeout.has_value();
    return {};
}

}  // namespace

Result<std::size_t> choose(const TomlValue& value, std::span<const std::string_view> choices) {
    const auto number = value.number();
    const std::string word = number ? fmt::format("{}", *number) : TRY(value.text());
    const auto found = std::ranges::find(choices, word);
    if (found == choices.end()) {
        return unknown_choice("value", word, choices);
    }
    return found - choices.begin();
}

Result<std::string> name_in(const TomlValue& value) {
    std::string text = TRY(value.text());
    if (text.empty() || text.find('\0') != std::string::npos) {
        return value.mismatch("a name");
    }
    return text;
}

Result<double> scale_in(const TomlValue& value) {
    return within_range(value, TRY(value.number()), min_scale, max_scale);
}

Result<std::span<const TomlValue>> list_in(const TomlValue& value) {
    const auto* list = std::get_if<TomlValue::Array>(&value.data);
    if (list == nullptr) {
        return value.mismatch("a list in brackets");
    }
    return std::span(*list);
}

Result<std::uint32_t> user_in(const TomlValue& value) {
    if (value.number()) {
        const std::int32_t uid = TRY(value.whole_number());
        return uid < 0 ? value.mismatch("a name, or a uid from 0") : Result<std::uint32_t>(uid);
    }
    const std::string name = TRY(name_in(value));
    const passwd* entry = ::getpwnam(name.c_str());
    if (entry == nullptr) {
        return fail(ErrorCode::not_found, "this machine has no user {}", in_quotes(name));
    }
    return entry->pw_uid;
}

Keys<InputSettings> input_keys() {
    static constexpr auto keys = std::to_array<Key<InputSettings>>({
        {"layout", into_keymap<&KeymapNames::layout>},
        {"variant", into_keymap<&KeymapNames::variant>},
        {"options", into_keymap<&KeymapNames::options>},
        {"repeat_delay", into<&InputSettings::repeat_delay, seconds_in<>>},
        {"repeat_rate", into<&InputSettings::repeat_rate, rate_in>},
        {"cursor", into<&InputSettings::cursor, boolean_in>},
        {"cursor_theme", into<&InputSettings::cursor_theme, name_in>},
        {"idle_after", into<&InputSettings::idle_after, seconds_in<>>},
        {"idle_timeout", into<&InputSettings::idle_timeout, seconds_in<>>},
    });
    return keys;
}

Keys<DeviceRule> device_keys() {
    static constexpr auto keys = std::to_array<Key<DeviceRule>>({
        {"match", into<&DeviceRule::match, name_in>},
        {"display", into<&DeviceRule::display, name_in>},
        {"enabled", into<&DeviceRule::enabled, boolean_in>},
    });
    return keys;
}

Keys<WindowRule> window_keys() {
    using S = SupervisionRule;
    static constexpr auto keys = std::to_array<Key<WindowRule>>({
        {"app_id", into<&WindowRule::app_id, text_in>},
        {"title", into<&WindowRule::title, text_in>},
        {"user", into<&WindowRule::uid, user_in>},
        {"display", into<&WindowRule::display, name_in>},
        {"rect", into<&WindowRule::rect, rect_in>},
        {"z", into<&WindowRule::z, z_in>},
        {"parent", into<&WindowRule::parent, name_in>},
        {"focus", into<&WindowRule::focus, focus_in>},
        {"scale", into<&WindowRule::scale, scale_in>},
        {"floating", into<&WindowRule::floating, boolean_in>},
        {"backdrop", into<&WindowRule::backdrop, boolean_in>},
        {"critical", into<&WindowRule::critical, boolean_in>},
        {"block_keys", into<&WindowRule::blocked_chords, chords_in>},
        {"idle_only", into_idle<&IdleRule::idle_only>},
        {"inhibit_idle", into_idle<&IdleRule::inhibits_idle>},
        {"ping_timeout", read_ping_timeout},
        {"hold", into_supervision<&S::hold, seconds_in<1>>},
        {"max_age", into_supervision<&S::max_age, seconds_in<>>},
        {"fallback_color", into_supervision<&S::fallback_color, color_in>},
        {"fallback_image", into_supervision<&S::fallback_path, name_in>},
        {"blank_timeout", into_supervision<&S::blank_timeout, seconds_in<>>},
        {"error_pictures", into_supervision<&S::error_paths, names_in>},
        {"error_timeout", into_supervision<&S::error_timeout, seconds_in<>>},
        {"start_timeout", into_supervision<&S::start_timeout, seconds_in<>>},
        {"restart_after", into_supervision<&S::restart_after, seconds_or_false_in<0>>},
    });
    return keys;
}

Keys<LayerRule> layer_keys() {
    static constexpr auto keys = std::to_array<Key<LayerRule>>({
        {"name", into<&LayerRule::name, name_in>},
        {"user", into<&LayerRule::uid, user_in>},
        {"idle_only", into_idle<&IdleRule::idle_only>},
        {"inhibit_idle", into_idle<&IdleRule::inhibits_idle>},
    });
    return keys;
}

Result<> check_window_rule(std::span<const WindowRule> rules) {
    const WindowRule& rule = rules.back();
    if (rule.parent && rule.display) {
        return Error{ErrorCode::invalid_argument,
                     "this [[window]] has both a parent and a display, but a layer follows its parent"};
    }
    const auto shadows = [&rule](const WindowRule& earlier) {
        return (earlier.app_id == "*" || earlier.app_id == rule.app_id) &&
               (earlier.title == "*" || earlier.title == rule.title) &&
               (!earlier.uid || earlier.uid == rule.uid);
    };
    if (std::ranges::any_of(rules.first(rules.size() - 1), shadows)) {
        return Error{ErrorCode::invalid_argument,
                     "this [[window]] would never apply: the first that matches does, and an earlier one "
                     "matches all that this does"};
    }
    return {};
}

}  // namespace surface::compositor
