#include "compositor/native/critical_rules.h"

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

/// Finds the layers that will be tied to critical layers after a transaction.
class CriticalTies {
public:
    /// A tied layer whose owner lacks the permission.
    struct Breach {
        LayerId layer{};
        LayerId critical{};
        std::optional<SceneTransaction::Link> cut;  ///< Takes the layer out, if it is inside.
    };

    CriticalTies(const Scene& scene, const Policy& policy, std::span<const AuthoredEdits> parts = {})
        : scene_(scene), policy_(policy), critical_(scene.critical_layers()) {
        for (const AuthoredEdits& part : parts) {
            note(part.edits);
        }
        for (const auto& [link, target] : targets_) {
            if (target) {
                new_links_to_[*target].push_back(link);
            }
        }
        for (const LayerId root : critical_) {
            visit(root);
        }
    }

    [[nodiscard]] bool is_critical(LayerId layer) const { return critical_.contains(layer); }
    [[nodiscard]] bool is_tied(LayerId layer) const { return tied_.contains(layer); }
    [[nodiscard]] const std::vector<Breach>& breaches() const { return breaches_; }

private:
    using LinkKey = std::pair<LayerId, Relation>;

    void note(const SceneTransaction& edits) {
        for (const auto& [layer, change] : edits.changes) {
            if (change.values.critical && scene_.find(layer) != nullptr) {
                critical_.insert(layer);
            } else if (change.sets(&LayerProperties::critical)) {
                critical_.erase(layer);
            }
        }
        for (const auto& [layer, target, relation] : edits.links) {
            if (scene_.find(layer) != nullptr) {
                targets_[{layer, relation}] =
                    target && scene_.find(*target) != nullptr ? target : std::nullopt;
            }
        }
    }

    [[nodiscard]] std::optional<LayerId> target_of(LinkKey link) const {
        const Layer& layer = scene_.at(link.first);
        const auto changed = targets_.find(link);
        return changed != targets_.end() ? changed->second
                                         : std::array{layer.parent, layer.anchor,
                                                      layer.source}[static_cast<std::size_t>(link.second)];
    }

    /// Returns the parent and anchor links that end at the layer.
    [[nodiscard]] std::vector<LinkKey> links_to(const Layer& layer) const {
        const auto added = new_links_to_.find(layer.id);
        std::vector<LinkKey> links = added != new_links_to_.end() ? added->second : std::vector<LinkKey>();
        for (const LayerId child : layer.children) {
            links.emplace_back(child, Relation::parent);
        }
        for (const LayerId relative : layer.relatives) {
            links.emplace_back(relative, Relation::relative_to);
        }
        std::erase_if(links, [&](LinkKey link) {
            return link.second == Relation::mirror_of || target_of(link) != layer.id;
        });
        return links;
    }

    /// The links have not been checked for cycles or depth yet, so the walk does not recurse.
    void visit(LayerId root) {
        std::vector<LayerId> inside;
        const auto enter = [&](LayerId layer, std::optional<SceneTransaction::Link> cut) {
            if (tie({layer, root, cut}) && inside_.insert(layer).second) {
                inside.push_back(layer);
            }
        };
        enter(root, std::nullopt);
        while (!inside.empty()) {
            const LayerId layer = inside.back();
            inside.pop_back();
            for (const auto& [other, relation] : links_to(scene_.at(layer))) {
                enter(other, {{other, std::nullopt, relation}});
            }
            if (const auto source = target_of({layer, Relation::mirror_of})) {
                enter(*source, {{layer, std::nullopt, Relation::mirror_of}});
            }
            visit_above(layer, root);
        }
    }

    void visit_above(LayerId start, LayerId root) {
        for (std::vector<LayerId> open{start}; !open.empty();) {
            const LayerId layer = open.back();
            open.pop_back();
            for (const Relation relation : {Relation::parent, Relation::relative_to}) {
                const LayerId above = target_of({layer, relation}).value_or(display_root);
                if (above != display_root && !is_tied(above) && tie({above, root, std::nullopt})) {
                    open.push_back(above);
                }
            }
        }
    }

    /// Returns false if that is a breach.
    bool tie(const Breach& candidate) {
        tied_.insert(candidate.layer);
        const bool may = policy_.of(scene_.at(candidate.layer).owner.uid).has(Permission::critical);
        if (!may) {
            breaches_.push_back(candidate);
        }
        return may;
    }

    const Scene& scene_;
    const Policy& policy_;
    std::set<LayerId> critical_;
    std::map<LinkKey, std::optional<LayerId>> targets_;  ///< The transaction's links.
    std::map<LayerId, std::vector<LinkKey>> new_links_to_;
    std::set<LayerId> inside_;
    std::set<LayerId> tied_;
    std::vector<Breach> breaches_;
};

bool makes_critical(const AuthoredEdits& part) {
    return std::ranges::any_of(part.edits.changes,
                               [](const auto& edit) { return edit.change.values.critical; });
}

/// Returns the layers of other users that an author without the permission edits.
std::vector<const Layer*> edited_by_ordinary_user(const Scene& scene, const AuthoredEdits& part) {
    std::vector<const Layer*> layers;
    const auto add = [&](const auto& edit) {
        if (const Layer* layer = scene.find(edit.layer);
            layer != nullptr && layer->owner.uid != part.author.uid) {
            layers.push_back(layer);
        }
    };
    if (!part.author.has(Permission::critical)) {
        std::ranges::for_each(part.edits.changes, add);
        std::ranges::for_each(part.edits.links, add);
    }
    return layers;
}

/// A critical layer leaves its parent's place in the z order, so a user's z range applies at any depth.
Result<> check_critical_z(const Scene& scene, const AuthoredEdits& part, const CriticalTies& after) {
    const auto& range = part.author.z_range;
    for (const auto& [id, change] : part.edits.changes) {
        if (!range || !after.is_critical(id) ||
            !(change.values.critical || change.sets(&LayerProperties::z))) {
            continue;
        }
        const std::int32_t z = change.sets(&LayerProperties::z) ? change.values.z : scene.at(id).properties.z;
        if (z < range->first || z > range->second) {
            return fail(ErrorCode::permission_denied,
                        "critical layer {} cannot have z {}: user {} is confined to z from {} to {}",
                        in_quotes(scene.at(id).name), z, part.author.uid, range->first, range->second);
        }
    }
    return {};
}

Result<> check_critical_author(const Scene& scene, const Policy& policy, const AuthoredEdits& part,
                               const CriticalTies& after) {
    if (makes_critical(part)) {
        TRY(check_may_set_critical(part.author));
    }
    if (const auto layers = edited_by_ordinary_user(scene, part); !layers.empty()) {
        const CriticalTies before(scene, policy);
        for (const Layer* layer : layers) {
            if (before.is_tied(layer->id) || after.is_tied(layer->id)) {
                return part.author.check(
                    Permission::critical,
                    fmt::format("change layer {}, which is critical or tied to a critical layer",
                                in_quotes(layer->name)));
            }
        }
    }
    return check_critical_z(scene, part, after);
}

}  // namespace

Result<> check_may_set_critical(const Privilege& author) {
    return author.check(Permission::critical, "make a layer critical");
}

Result<> check_critical_rules(const Scene& scene, const Policy& policy,
                              std::span<const AuthoredEdits> parts) {
    const auto is_concerned = [&scene](const AuthoredEdits& part) {
        const bool confines_z = part.author.z_range && part.author.has(Permission::critical);
        return makes_critical(part) ||
               (!scene.critical_layers().empty() &&
                (!part.edits.links.empty() || confines_z || !edited_by_ordinary_user(scene, part).empty()));
    };
    if (std::ranges::none_of(parts, is_concerned)) {
        return {};
    }
    const CriticalTies after(scene, policy, parts);
    for (const AuthoredEdits& part : parts) {
        TRY(check_critical_author(scene, policy, part, after));
    }
    if (after.breaches().empty()) {
        return {};
    }
    const auto& [layer, critical, cut] = after.breaches().front();
    const std::string name = in_quotes(scene.at(critical).name);
    return policy.of(scene.at(layer).owner.uid)
        .check(Permission::critical,
               layer == critical ? fmt::format("own critical layer {}", name)
                                 : fmt::format("own a layer that is tied to critical layer {}", name));
}

SceneTransaction enforce_critical_rules(const Scene& scene, const Policy& policy) {
    const CriticalTies ties(scene, policy);
    SceneTransaction transaction;
    for (const auto& [layer, critical, cut] : ties.breaches()) {
        if (cut) {
            transaction.links.push_back(*cut);
        } else {
            transaction.changes.push_back({critical, LayerChange().set(&LayerProperties::critical, false)});
        }
    }
    return transaction;
}

}  // namespace surface::compositor
