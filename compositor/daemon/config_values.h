#pragma once

#include <span>
#include <string>

#include "shared/toml/value.h"

namespace surface::compositor {

template <class Section>
struct Key {
    std::string_view name;
    Result<> (*read)(const TomlValue& value, Section& section);
};

template <class Section>
using Keys = std::span<const Key<Section>>;

/// Returns the index of the value in `choices`. A choice that is a number needs no quotes.
Result<std::size_t> choose(const TomlValue& value, std::span<const std::string_view> choices);
Result<std::string> name_in(const TomlValue& value);
Result<std::span<const TomlValue>> list_in(const TomlValue& value);
/// Reads a user name or a uid, and returns the uid.
Result<std::uint32_t> user_in(const TomlValue& value);

}  // namespace surface::compositor
