#include "tools/surfacectl/properties.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <functional>
#include <vector>

#include "shared/fail.h"
#include "shared/names.h"
#include "shared/text.h"
#include "shared/toml/read.h"
#include "shared/toml/spelling.h"

namespace surface::ctl {
namespace {

// One overload of read() parses each property type.

Result<> read(const TomlValue& value, bool& out) {
    out = TRY(value.boolean());
    return {};
}

Result<> read(const TomlValue& value, double& out) {
    out = TRY(value.number());
    return {};
}

Result<> read(const TomlValue& value, std::int32_t& out) {
    out = TRY(value.whole_number());
    return {};
}

Result<> read(const TomlValue& value, std::string& out) {
    out = TRY(value.text());
    return {};
}

template <class Number>
Result<> read_list(const TomlValue& value, std::string_view shape, std::initializer_list<Number*> fields) {
    auto element = TRY(value.elements(fields.size(), shape)).begin();
    for (Number* field : fields) {
        TRY(read(*element++, *field));
    }
    return {};
}

Result<> read(const TomlValue& value, Point& out) {
    return read_list(value, "[x, y]", {&out.x, &out.y});
}

Result<> read(const TomlValue& value, Size& out) {
    return read_list(value, "[width, height]", {&out.width, &out.height});
}

Result<> read(const TomlValue& value, RectF& out) {
    return read_list(value, "[x, y, width, height]", {&out.x, &out.y, &out.width, &out.height});
}

Result<> read(const TomlValue& value, std::vector<Rect>& out) {
    const auto* list = std::get_if<TomlValue::Array>(&value.data);
    if (list == nullptr) {
        return value.mismatch("a list of [x, y, width, height]");
    }
    const bool is_one = !list->empty() && !std::holds_alternative<TomlValue::Array>(list->front().data);
    for (const TomlValue& element : is_one ? std::span(&value, 1) : std::span(*list)) {
        Rect& rect = out.emplace_back();
        TRY(read_list(element, "[x, y, width, height]", {&rect.x, &rect.y, &rect.width, &rect.height}));
    }
    return {};
}

Result<> read(const TomlValue& value, Matrix& out) {
    return read_list(value, "[a, b, c, d]", {&out.a, &out.b, &out.c, &out.d});
}

Result<> read(const TomlValue& value, ColorMatrix& out) {
    const auto elements =
        TRY(value.elements(out.rows.size(), "a list of 12: three rows of red, green, blue and an offset"));
    for (std::size_t i = 0; i < out.rows.size(); ++i) {
        TRY(read(elements[i], out.rows[i]));
    }
    return {};
}

Result<> read(const TomlValue& value, Color& out) {
    out = TRY(value.color());
    return {};
}

template <class Enum>
    requires std::is_enum_v<Enum>
Result<> read(const TomlValue& value, Enum& out) {
    // Some enum names are numbers, such as 90, so accept them without quotes.
    const auto number = value.number();
    const std::string name = number ? fmt::format("{}", *number) : TRY(value.text());
    const auto found = from_name<Enum>(std::is_same_v<Enum, Transform> && name == "0" ? "normal" : name);
    if (!found) {
        return unknown_choice("value", name, Names<Enum>::values);
    }
    out = *found;
    return {};
}

template <class T>
Result<> read(const TomlValue& value, std::optional<T>& out) {
    if (const auto* text = std::get_if<std::string>(&value.data); text != nullptr && *text == "none") {
        out.reset();
        return {};
    }
    return read(value, out.emplace());
}

/// How a transaction sets a property.
template <class T, class Set>
struct Setter {
    T LayerProperties::* member;
    Set set;
};

template <class T, class Set>
Setter(T LayerProperties::*, Set) -> Setter<T, Set>;

/// For a property with one call that sets it and another that clears it.
constexpr auto either(auto set, auto clear) {
    return [=](Transaction& transaction, const SurfaceControl& layer, const auto& value) {
        if (value) {
            (transaction.*set)(layer, *value);
        } else {
            (transaction.*clear)(layer);
        }
    };
}

Transaction& set_hidden(Transaction& transaction, const SurfaceControl& layer, bool hidden) {
    return hidden ? transaction.hide(layer) : transaction.show(layer);
}

constexpr std::tuple setters{
    Setter{&LayerProperties::position, &Transaction::set_position},
    Setter{&LayerProperties::matrix, &Transaction::set_matrix},
    Setter{&LayerProperties::z, &Transaction::set_z},
    Setter{&LayerProperties::size, either(&Transaction::set_size, &Transaction::clear_size)},
    Setter{&LayerProperties::crop, either(&Transaction::set_crop, &Transaction::clear_crop)},
    Setter{&LayerProperties::alpha, &Transaction::set_alpha},
    Setter{&LayerProperties::color, &Transaction::set_color},
    Setter{&LayerProperties::transform, &Transaction::set_transform},
    Setter{&LayerProperties::scaling_mode, &Transaction::set_scaling_mode},
    Setter{&LayerProperties::hidden, &set_hidden},
    Setter{&LayerProperties::opaque, &Transaction::set_opaque},
    Setter{&LayerProperties::display, &Transaction::set_display},
    Setter{&LayerProperties::secure, &Transaction::set_secure},
    Setter{&LayerProperties::color_matrix, &Transaction::set_color_matrix},
    Setter{&LayerProperties::corner_radius, &Transaction::set_corner_radius},
    Setter{&LayerProperties::background, &Transaction::set_background},
    Setter{&LayerProperties::blur, &Transaction::set_blur},
    Setter{&LayerProperties::shadow_radius, &Transaction::set_shadow_radius},
    Setter{&LayerProperties::shadow_offset, &Transaction::set_shadow_offset},
    Setter{&LayerProperties::shadow_color, &Transaction::set_shadow_color},
    Setter{&LayerProperties::frame_rate, &Transaction::set_frame_rate},
    Setter{&LayerProperties::input_region,
           either(&Transaction::set_input_region, &Transaction::clear_input_region)},
    Setter{&LayerProperties::focusable, &Transaction::set_focusable},
    Setter{&LayerProperties::hold, &Transaction::set_hold},
    Setter{&LayerProperties::max_age, &Transaction::set_max_age},
    Setter{&LayerProperties::fallback_color, &Transaction::set_fallback_color},
    Setter{&LayerProperties::critical, &Transaction::set_critical},
};

static_assert(std::tuple_size_v<decltype(setters)> == layer_property_count,
              "each row of layer_properties needs one in setters");

std::string_view trimmed(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
    return text.substr(0, text.find_last_not_of(' ') + 1);
}

TomlValue parse_value(std::string_view text) {
    text = trimmed(text);
    // Do not parse text with an unquoted # as TOML, which would treat it as a comment.
    if (text.find('#') >= text.find_first_of("\"'")) {
        if (auto value = parse_toml_value(text)) {
            return *std::move(value);
        }
    }
    // Numbers that TOML refuses, such as the .5 that bc prints.
    double number = 0;
    if (const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
        error == std::errc{} && end == text.end()) {
        return {number};
    }
    if (text.find(',') == std::string_view::npos) {
        return {std::string(text)};
    }
    if (text.starts_with('[') && text.ends_with(']')) {
        text = text.substr(1, text.size() - 2);
    }
    TomlValue::Array elements;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t comma = std::min(text.find(',', start), text.size());
        elements.push_back(parse_value(text.substr(start, comma - start)));
        start = comma + 1;
    }
    return {std::move(elements)};
}

}  // namespace

Result<> read_property(LayerChange& change, std::string_view key, const TomlValue& value,
                       std::initializer_list<std::string_view> other_keys) {
    std::vector<std::string_view> keys = other_keys;
    keys.insert(keys.end(), relation_keys.begin(), relation_keys.end());
    std::optional<Result<>> outcome;
    for_each_property([&](std::size_t index, const auto& property) {
        keys.push_back(property.name);
        if (property.name == key) {
            outcome = read(value, change.values.*property.member);
            change.given.set(index);
        }
    });
    if (!outcome) {
        return unknown_choice("key", key, keys);
    }
    if (!*outcome) {
        return within(key, outcome->error());
    }
    return change.check();
}

std::optional<Relation> relation_of(std::string_view key) {
    const auto* found = std::ranges::find(relation_keys, key);
    return found == relation_keys.end() ? std::nullopt
                                        : std::optional(static_cast<Relation>(found - relation_keys.begin()));
}

Transaction& add_link(Transaction& transaction, const SurfaceControl& layer, Relation relation,
                      const SurfaceControl* target) {
    if (relation == Relation::parent) {
        return target != nullptr ? transaction.reparent(layer, *target)
                                 : transaction.reparent_to_display(layer);
    }
    if (relation == Relation::relative_to) {
        return target != nullptr ? transaction.set_relative_to(layer, *target)
                                 : transaction.clear_relative_to(layer);
    }
    return target != nullptr ? transaction.set_mirror_of(layer, *target) : transaction.clear_mirror_of(layer);
}

void add_change(Transaction& transaction, const SurfaceControl& layer, const LayerChange& change) {
    const auto add = [&](const auto& setter) {
        if (change.sets(setter.member)) {
            std::invoke(setter.set, transaction, layer, change.values.*setter.member);
        }
    };
    std::apply([&](const auto&... setter) { (add(setter), ...); }, setters);
}

Result<Assignments> parse_assignments(std::span<const std::string> arguments) {
    Assignments assignments;
    for (const std::string_view argument : arguments) {
        const std::size_t equals = argument.find('=');
        if (equals == std::string_view::npos) {
            return fail(ErrorCode::invalid_argument, "expected KEY=VALUE, but found {}", in_quotes(argument));
        }
        const std::string_view key = trimmed(argument.substr(0, equals));
        const std::string_view text = argument.substr(equals + 1);
        if (key == "name" || key == "image") {
            return fail(ErrorCode::invalid_argument,
                        "{} cannot be set: it is chosen by the client that makes the layer", key);
        }
        if (const auto relation = relation_of(key)) {
            assignments.links[*relation] = parse_value(text).text().value_or(std::string(text));
        } else {
            TRY(read_property(assignments.change, key, parse_value(text), {}));
        }
    }
    return assignments;
}

}  // namespace surface::ctl
