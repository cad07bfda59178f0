#pragma once

#include "compositor/daemon/config_values.h"
#include "compositor/input/settings.h"
#include "compositor/windows/rules.h"

namespace surface::compositor {

// The keys of [input], [[device]] and [[window]].

Keys<InputSettings> input_keys();
Keys<DeviceRule> device_keys();
Keys<WindowRule> window_keys();

/// Checks the last rule of `rules`, including that no earlier rule shadows it.
Result<> check_window_rule(std::span<const WindowRule> rules);

}  // namespace surface::compositor
