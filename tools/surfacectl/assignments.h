#pragma once

#include <map>
#include <span>
#include <string>

#include "shared/layer_change.h"

namespace surface::ctl {

/// What the KEY=VALUE arguments of `surfacectl set` ask for.
struct Assignments {
    LayerChange change;
    std::map<Relation, std::string> links;  ///< As find_layer() takes them, or empty to clear one.
};

/// Keys and values are a scene file's, but a value needs neither quotes nor brackets. Of two values for one
/// key the later wins.
Result<Assignments> parse_assignments(std::span<const std::string> arguments);

}  // namespace surface::ctl
