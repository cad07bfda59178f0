#pragma once

#include <algorithm>

#include "protocol/apply.h"

namespace surface::wire {

/// Returns whether a LayerRef or ParentRef can refer to another session's layer.
template <class Ref>
bool is_of_others(const Ref& layer) {
    return std::holds_alternative<LayerId>(layer) || std::holds_alternative<Token>(layer);
}

/// Returns whether the part can refer to another session's layer. The daemon may refuse such a part when the
/// client replays it, even though the part was applied before.
inline bool names_others(const Apply::Part& part) {
    return std::ranges::any_of(part.changes, [](const auto& change) { return is_of_others(change.layer); }) ||
           std::ranges::any_of(part.links, [](const auto& link) {
               return is_of_others(link.layer) || is_of_others(link.target);
           });
}

}  // namespace surface::wire
