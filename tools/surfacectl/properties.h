#pragma once

// Layer properties as people spell them, in scene files and after `surfacectl set`.

#include <initializer_list>
#include <string_view>

#include <surface/transaction.h>

#include "shared/layer_change.h"
#include "shared/toml/value.h"

namespace surface::ctl {

/// Adds the property that `key` names to `change`, if the value is of its type and in its range.
/// `other_keys` are those that the caller handles itself; they are among the suggestions for an unknown key.
Result<> read_property(LayerChange& change, std::string_view key, const TomlValue& value,
                       std::initializer_list<std::string_view> other_keys);

void add_change(Transaction& transaction, const SurfaceControl& layer, const LayerChange& change);

}  // namespace surface::ctl
