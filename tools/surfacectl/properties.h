#pragma once

// Parses layer properties from scene files and from the arguments of `surfacectl set`.

#include <initializer_list>
#include <map>
#include <span>
#include <string>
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
Transaction& add_link(Transaction& transaction, const SurfaceControl& layer, Relation relation,
                      const SurfaceControl* target);

/// What the KEY=VALUE arguments of `surfacectl set` ask for.
struct Assignments {
    LayerChange change;
    /// Each value is an argument for find_layer(), or empty to clear the relation.
    std::map<Relation, std::string> links;
};

/// Keys and values are as in a scene file, but quotes and brackets are optional. If a key is repeated, the
/// last value wins.
Result<Assignments> parse_assignments(std::span<const std::string> arguments);

}  // namespace surface::ctl
