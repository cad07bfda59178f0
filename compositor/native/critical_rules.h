#pragma once

// A critical layer is stacked above all others and has a budget of its own, so only users with the `critical`
// permission may have a say in it. They must own every layer that is *tied* to it: the layer itself, whatever
// is inside it, relative to it or mirrored by it, and the parents and anchors of all those. Only they may
// change those layers, whatever tokens or other permissions a user has.

#include <span>

#include "compositor/clients/privilege.h"
#include "compositor/scene/scene.h"

namespace surface::compositor {

/// One author's part of a transaction. Its layers may have been destroyed.
struct AuthoredEdits {
    const SceneTransaction& edits;
    const Privilege& author;
};

/// Refuses a user who may not make layers critical.
Result<> check_may_set_critical(const Privilege& author);

/// Refuses a transaction that would break the rules.
Result<> check_critical_rules(const Scene& scene, const Policy& policy, std::span<const AuthoredEdits> parts);

/// Returns the transaction that makes the scene obey the rules. A layer that may not be inside a critical
/// layer is unlinked. A layer that may not be critical, or that depends on an ordinary user's layer, loses
/// the property.
SceneTransaction enforce_critical_rules(const Scene& scene, const Policy& policy);

}  // namespace surface::compositor
