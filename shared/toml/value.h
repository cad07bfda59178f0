#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <surface/geometry.h>
#include <surface/result.h>

namespace surface {

struct TomlEntry;

/// A value from a TOML file. If an accessor fails, its error says what was expected and what was found. The
/// caller adds the key and the line.
struct TomlValue {
    using Array = std::vector<TomlValue>;
    using Table = std::vector<TomlEntry>;  ///< In the order of the file.
    /// No setting is a date or a time, so only the type is kept, for error messages.
    struct DateOrTime {};

    /// Whole and decimal numbers are one type, so that 1 and 1.0 are the same everywhere.
    std::variant<bool, double, std::string, Array, Table, DateOrTime> data;
    int line = 0;

    [[nodiscard]] Result<bool> boolean() const;
    /// Accepts any number, including NaN.
    [[nodiscard]] Result<double> number() const;
    [[nodiscard]] Result<std::int32_t> whole_number() const;
    [[nodiscard]] Result<std::string> text() const;
    [[nodiscard]] Result<Color> color() const;
    /// Fails unless the value is an array of `count` elements. The error shows `shape`, such as "[x, y]".
    [[nodiscard]] Result<std::span<const TomlValue>> elements(std::size_t count,
                                                              std::string_view shape) const;

    /// Returns the error "expected `wanted`, but found ...", which describes this value.
    [[nodiscard]] Error mismatch(std::string_view wanted) const;
};

struct TomlEntry {
    std::string key;
    TomlValue value;
};

}  // namespace surface
