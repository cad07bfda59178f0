#pragma once

#include <span>
#include <string>

#include "compositor/input/settings.h"
#include "compositor/windows/rules.h"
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
Result<double> scale_in(const TomlValue& value);
Result<std::span<const TomlValue>> list_in(const TomlValue& value);
/// Reads a user name or a uid, and returns the uid.
Result<std::uint32_t> user_in(const TomlValue& value);

// The keys of [input], [[device]], [[window]] and [[layer]].

Keys<InputSettings> input_keys();
Keys<DeviceRule> device_keys();
Keys<WindowRule> window_keys();
Keys<LayerRule> layer_keys();

/// Checks the last rule of `rules`, including that no earlier rule shadows it.
Result<> check_window_rule(std::span<const WindowRule> rules);

}  // namespace surface::compositor
