#include "shared/toml/value.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "shared/fail.h"
#include "shared/overloaded.h"
#include "shared/text.h"

namespace surface {
namespace {

template <class T>
Result<T> get(const TomlValue& value, std::string_view wanted) {
    if (const T* held = std::get_if<T>(&value.data)) {
        return *held;
    }
    return value.mismatch(wanted);
}

}  // namespace

Result<bool> TomlValue::boolean() const {
    return get<bool>(*this, "true or false");
}

Result<double> TomlValue::number() const {
    return get<double>(*this, "a number");
}

Result<std::int32_t> TomlValue::whole_number() const {
    using Limits = std::numeric_limits<std::int32_t>;
    const double* value = std::get_if<double>(&data);
    if (value == nullptr || *value != std::trunc(*value)) {
        return mismatch("a whole number");
    }
    if (*value < Limits::min() || *value > Limits::max()) {
        return fail(ErrorCode::invalid_argument, "{} is out of range: it does not fit in 32 bits", *value);
    }
    return static_cast<std::int32_t>(*value);
}

Result<std::string> TomlValue::text() const {
    return get<std::string>(*this, "text in quotes");
}

Result<std::span<const TomlValue>> TomlValue::elements(std::size_t count, std::string_view shape) const {
    const Array* array = std::get_if<Array>(&data);
    if (array == nullptr || array->size() != count) {
        return mismatch(shape);
    }
    return std::span(*array);
}

Error TomlValue::mismatch(std::string_view wanted) const {
    const std::string found =
        std::visit(Overloaded{
                       [](const std::string& string) { return in_quotes(string); },
                       [](const Array& array) { return fmt::format("a list of {}", array.size()); },
                       [](const Table&) { return std::string("a table"); },
                       [](DateOrTime) { return std::string("a date or time"); },
                       [](const auto& scalar) { return fmt::format("{}", scalar); },
                   },
                   data);
    return fail(ErrorCode::invalid_argument, "expected {}, but found {}", wanted, found);
}

Result<Color> TomlValue::color() const {
    const std::string hex = text().value_or("");
    const auto is_hex = [](unsigned char c) { return std::isxdigit(c) != 0; };
    if (!hex.starts_with('#') || !std::all_of(hex.begin() + 1, hex.end(), is_hex) ||
        (hex.size() != 4 && hex.size() != 7 && hex.size() != 9)) {
        return mismatch(R"("#rgb", "#rrggbb" or "#rrggbbaa")");
    }
    const std::size_t digits = hex.size() == 4 ? 1 : 2;
    const auto channel = [&](std::size_t index) {
        const char* first = &hex[1 + index * digits];
        unsigned level = 0;
        std::from_chars(first, first + digits, level, 16);
        return static_cast<std::uint8_t>(digits == 1 ? level * 0x11 : level);
    };
    return Color{channel(0), channel(1), channel(2), hex.size() == 9 ? channel(3) : std::uint8_t{255}};
}

}  // namespace surface
