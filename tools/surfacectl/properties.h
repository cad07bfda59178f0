#pragma once

// Parses layer properties from scene files and from the arguments of `surfacectl set`.

#include <initializer_list>
#include <string_view>

#include <surface/transaction.h>

#include "shared/layer_change.h"
#include "shared/toml/value.h"

namespace surface::ctl {

/// Adds the property named `key` to `change`, if the value has the right type and range. `other_keys` are the
/// keys that the caller handles itself, apart from the relations. They are only used as suggestions for an
/// unknown key.
Result<> read_property(LayerChange& change, std::string_view key, const TomlValue& value,
                       std::initializer_list<std::string_view> other_keys);

void add_change(Transaction& transaction, const SurfaceControl& layer, const LayerChange& change);

/// Returns nullopt unless `key` is a relation to another layer, such as `parent`.
std::optional<Relation> relation_of(std::string_view key);
/// A null `target` clears the relation. For `parent`, it moves the layer directly under the display.
void add_link(Transaction& transaction, const SurfaceControl& layer, Relation relation,
              const SurfaceControl* target);

}  // namespace surface::ctl
