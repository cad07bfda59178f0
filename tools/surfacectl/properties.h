#pragma once

// Layer properties as people spell them, in scene files and after `surfacectl set`.

#include <initializer_list>
#include <string_view>

#include <surface/transaction.h>

#include "shared/layer_change.h"
#include "shared/toml/value.h"

namespace surface::ctl {

/// Adds the property that `key` names to `change`, if the value is of its type and in its range.
/// `other_keys` are those that the caller handles itself, beside the relations; they are among the
/// suggestions for an unknown key.
Result<> read_property(LayerChange& change, std::string_view key, const TomlValue& value,
                       std::initializer_list<std::string_view> other_keys);

void add_change(Transaction& transaction, const SurfaceControl& layer, const LayerChange& change);

/// None for a key that does not name another layer.
std::optional<Relation> relation_of(std::string_view key);
/// Without a target, the layer lies directly under the display, or loses that link.
void add_link(Transaction& transaction, const SurfaceControl& layer, Relation relation,
              const SurfaceControl* target);

}  // namespace surface::ctl
