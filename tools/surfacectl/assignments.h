#pragma once

#include <map>
#include <span>
#include <string>

#include "shared/layer_change.h"

namespace surface::ctl {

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
