#include "compositor/clients/privilege.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>

#include "compositor/core/outputs.h"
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

LayerChange Privilege::confine(const LayerProperties& layer) const {
    LayerChange change;
    if (z_range) {
        change.set(&LayerProperties::z, std::clamp(layer.z, z_range->first, z_range->second));
    }
    if (!displays.empty() && std::ranges::count(displays, layer.display) == 0) {
        change.set(&LayerProperties::display, displays.front());
    }
    return change;
}

std::string Privilege::choose_display(const Outputs& outputs, const std::string& preferred,
                                      const std::string& current) const {
    const auto is_allowed = [this](const std::string& name) {
        return displays.empty() || std::ranges::count(displays, name) > 0;
    };
    if (const Output* output = outputs.find(preferred);
        output != nullptr && is_allowed(output->viewport().shown_name())) {
        return output->viewport().shown_name();
    }
    const std::string* unplugged = nullptr;
    for (const auto& output : outputs.all()) {
        const std::string& name = output->viewport().shown_name();
        if (!is_allowed(name)) {
            continue;
        }
        if (output->is_connected() || name == current) {
            return name;
        }
        unplugged = unplugged != nullptr ? unplugged : &name;
    }
    return unplugged != nullptr ? *unplugged : displays.front();
}

/// Only layers directly under the display are checked. Their children, relatives and mirrors cannot leave
/// such a layer's display or its place in the z order.
Result<> Privilege::check_restrictions(const Scene& scene, const SceneTransaction& transaction,
                                       const std::set<LayerId>& changed) const {
    std::map<LayerId, std::pair<LayerProperties, std::optional<LayerId>>> after;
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
        // An operator may have moved the layer outside the restrictions. Its owner may leave it there.
        const Layer& before = scene.at(id);
        const bool moves_z = before.parent != parent || before.properties.z != properties.z;
        const bool moves_display = before.parent != parent || before.properties.display != properties.display;
        if (moves_z && z_range && (properties.z < z_range->first || properties.z > z_range->second)) {
            return fail(ErrorCode::permission_denied,
                        "layer {} cannot have z {}: user {} is confined to z from {} to {}",
                        in_quotes(scene.at(id).name), properties.z, uid, z_range->first, z_range->second);
        }
        if (moves_display && !displays.empty() && std::ranges::count(displays, properties.display) == 0) {
            return fail(ErrorCode::permission_denied,
                        "layer {} must name one of the displays to which user {} is confined: {}",
                        in_quotes(scene.at(id).name), uid, fmt::join(displays, ", "));
        }
    }
    return {};
}

bool is_administrator(std::uint32_t uid) {
    return uid == 0 || uid == ::geteuid();
}

Result<> Policy::admit(const Credentials& peer) const {
    if (is_administrator(peer.uid)) {
        return {};
    }
    if (admits_only_administrators) {
        return fail(ErrorCode::permission_denied,
                    "user {} may not connect while the daemon's configuration has a mistake: "
                    "`surfacectl reload` names the mistake, and applies the file once it is corrected",
                    peer.uid);
    }
    if (others || users.contains(peer.uid) || std::ranges::count(peer.groups, clients_group) > 0) {
        return {};
    }
    return fail(ErrorCode::permission_denied,
                "user {0} may not connect: add the user to the group {1}, or add a [[user]] with name = {0} "
                "to the daemon's configuration",
                peer.uid, clients_group_name);
}

const Privilege& Policy::of(std::uint32_t uid) const {
    if (const auto entry = users.find(uid); entry != users.end()) {
        return entry->second;
    }
    const auto [entry, is_new] = unlisted.try_emplace(uid, Privilege{uid});
    if (is_new && is_administrator(uid)) {
        for (std::size_t permission = 0; permission < permission_names.size(); ++permission) {
            entry->second.permissions.insert(static_cast<Permission>(permission));
        }
    } else if (is_new && others) {
        entry->second = *others;
        entry->second.uid = uid;
    }
    return entry->second;
}

}  // namespace surface::compositor
