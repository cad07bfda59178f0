#include "compositor/ipc/privilege.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>

#include "compositor/output/outputs.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {

Result<> Privilege::check(Permission permission, std::string_view action) const {
    if (has(permission)) {
        return {};
    }
    return fail(
        ErrorCode::permission_denied,
        "user {} may not {}: it lacks the \"{}\" permission, which a [[user]] of the configuration can give",
        uid, action, permission_names[static_cast<std::size_t>(permission)]);
}

LayerChange Privilege::confine_new_layer() const {
    LayerChange change;
    if (z_range) {
        change.set(&LayerProperties::z, std::clamp(0, z_range->first, z_range->second));
    }
    if (!displays.empty()) {
        change.set(&LayerProperties::display, displays.front());
    }
    return change;
}

std::string Privilege::choose_display(const Outputs& outputs, const std::string& wished) const {
    const auto is_allowed = [this](const std::string& name) {
        return displays.empty() || std::ranges::count(displays, name) > 0;
    };
    if (outputs.find(wished) != nullptr && is_allowed(wished)) {
        return wished;
    }
    for (const auto& output : outputs.all()) {
        if (is_allowed(output->viewport().name)) {
            return output->viewport().name;
        }
    }
    return displays.front();
}

/// Whatever else a layer's z, children, relatives or mirrors do, they do within the place of a topmost layer.
Result<> Privilege::check_confines(const Scene& scene, const SceneTransaction& transaction,
                                   const pooled::set<LayerId>& changed) const {
    pooled::map<LayerId, std::pair<LayerProperties, std::optional<LayerId>>> after;
    const auto state_of = [&](LayerId id) {
        const Layer* layer = changed.contains(id) ? scene.find(id) : nullptr;
        return layer != nullptr ? &after.try_emplace(id, layer->properties, layer->parent).first->second
                                : nullptr;
    };
    for (const auto& [id, change] : transaction.changes) {
        if (auto* state = state_of(id)) {
            change.apply_to(state->first);
        }
    }
    for (const auto& [id, target, relation] : transaction.links) {
        if (auto* state = relation == Relation::parent ? state_of(id) : nullptr) {
            state->second = target;
        }
    }
    for (const auto& [id, state] : after) {
        const auto& [properties, parent] = state;
        if (parent != display_root) {
            continue;
        }
        if (z_range && (properties.z < z_range->first || properties.z > z_range->second)) {
            return fail(ErrorCode::permission_denied,
                        "layer {} cannot have z {}: user {} is confined to z from {} to {}",
                        in_quotes(scene.at(id).name), properties.z, uid, z_range->first, z_range->second);
        }
        if (!displays.empty() && std::ranges::count(displays, properties.display) == 0) {
            return fail(ErrorCode::permission_denied,
                        "layer {} must name one of the displays to which user {} is confined: {}",
                        in_quotes(scene.at(id).name), uid, fmt::join(displays, ", "));
        }
    }
    return {};
}

const Privilege& Policy::of(std::uint32_t uid) const {
    if (const auto entry = users.find(uid); entry != users.end()) {
        return entry->second;
    }
    const auto [entry, is_new] = unlisted.try_emplace(uid, Privilege{uid});
    if (is_new && (uid == 0 || uid == ::geteuid())) {
        using enum Permission;
        entry->second.permissions = {list, capture, control, input, shell};
    }
    return entry->second;
}

}  // namespace surface::compositor
