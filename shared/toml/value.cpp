#include "shared/toml/value.h"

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

}  // namespace surface
