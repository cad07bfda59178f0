#pragma once

#include <algorithm>

#include "protocol/apply.h"

namespace surface::wire {

/// Whether that LayerRef or ParentRef can be another session's layer.
template <class Ref>
bool is_of_others(const Ref& layer) {
    return std::holds_alternative<LayerId>(layer) || std::holds_alternative<Token>(layer);
}

/// Such a part may be refused if it is sent again, although it was once applied.
inline bool names_others(const Apply::Part& part) {
    return std::ranges::any_of(part.changes, [](const auto& change) { return is_of_others(change.layer); }) ||
           std::ranges::any_of(part.links, [](const auto& link) {
               return is_of_others(link.layer) || is_of_others(link.target);
           });
}

}  // namespace surface::wire
