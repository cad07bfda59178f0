#include "compositor/recovery/operator_edits.h"

#include <algorithm>

#include "compositor/core/transaction_queue.h"

namespace surface::compositor {
namespace {

/// Edits on layers beyond this limit are applied, but do not survive a restart.
constexpr std::size_t max_edited_layers = 4096;

std::optional<LayerId> target_of(const Layer& layer, Relation relation) {
    const std::array targets{layer.parent, layer.anchor, layer.source};
    return targets[static_cast<std::size_t>(relation)];
}

}  // namespace

OperatorEdits::Entry* OperatorEdits::entry_for(LayerId layer) {
    if (!entries_.contains(layer) && entries_.size() + former_.size() >= max_edited_layers) {
        if (former_.empty()) {
            return nullptr;
        }
        former_.erase(former_.begin());
    }
    return &entries_[layer];
}

void OperatorEdits::add(const SceneTransaction::Change& change) {
    if (Entry* entry = entry_for(change.layer)) {
        entry->edits.change.merge(change.change);
    }
}

void OperatorEdits::add(const SceneTransaction::Link& link, std::uint32_t author) {
    if (Entry* entry = entry_for(link.layer)) {
        entry->edits.link_author = author;
        entry->edits.links[link.relation] =
            link.target ? std::optional(saved_name_of(scene_.at(*link.target))) : std::nullopt;
        awaited_targets_.erase({link.layer, link.relation});
    }
}

void OperatorEdits::restore(std::uint64_t session) {
    match_former_layers();
    for (const auto& [layer, entry] : entries_) {
        if (entry.is_restoring && scene_.at(layer).owner.session == session) {
            apply(layer, entry.edits);
        }
    }
}

void OperatorEdits::finish_restoring(std::uint64_t session) {
    restore(session);
    for (auto& [layer, entry] : entries_) {
        entry.is_restoring &= scene_.at(layer).owner.session != session;
    }
}

bool OperatorEdits::note_new_name(const Layer& layer) {
    const bool awaits_layers = !former_.empty() || !awaited_targets_.empty();
    if (awaits_layers) {
        newly_named_.insert(layer.id);
    }
    return awaits_layers || entries_.contains(layer.id);
}

bool OperatorEdits::note_destroyed(LayerId layer) {
    newly_named_.erase(layer);
    std::erase_if(awaited_targets_, [layer](const auto& link) { return link.first == layer; });
    bool has_changed = entries_.erase(layer) > 0;
    for (auto& [other, entry] : entries_) {
        for (auto& [relation, target] : entry.edits.links) {
            if (target && target->id == layer) {
                target.reset();
                has_changed = true;
            }
        }
    }
    return has_changed;
}

bool OperatorEdits::is_affected_by(const SceneTransaction& transaction) const {
    const auto overrides = [this](const SceneTransaction::Change& change) {
        const auto entry = entries_.find(change.layer);
        return entry != entries_.end() && (entry->second.edits.change.given & change.change.given).any();
    };
    const auto relinks = [this](const SceneTransaction::Link& link) { return entries_.contains(link.layer); };
    return !entries_.empty() && (std::ranges::any_of(transaction.changes, overrides) ||
                                 std::ranges::any_of(transaction.links, relinks));
}

std::vector<saved::Edits> OperatorEdits::update() {
    match_former_layers();
    std::vector<saved::Edits> all = former_;
    for (auto entry = entries_.begin(); entry != entries_.end();) {
        const Layer& layer = scene_.at(entry->first);
        auto& [edits, is_restoring] = entry->second;
        if (!is_restoring) {
            forget_what_changed(layer, edits);
        }
        if (edits.change.given.none() && edits.links.empty()) {
            entry = entries_.erase(entry);
            continue;
        }
        edits.layer = saved_name_of(layer);
        all.push_back(edits);
        ++entry;
    }
    return all;
}

/// Gives the saved edits to the restored layers, and restores the links whose targets exist again.
void OperatorEdits::match_former_layers() {
    if (newly_named_.empty()) {
        return;
    }
    std::erase_if(former_, [this](saved::Edits& edits) {
        const std::optional<LayerId> layer = match(edits.layer);
        if (!layer) {
            return false;
        }
        for (auto& [relation, target] : edits.links) {
            if (target && !match_target(*target)) {
                awaited_targets_.insert({*layer, relation});
            }
        }
        entries_[*layer] = {edits, !edits.layer.is_wayland};
        // A native layer gets its edits in restore(), so that they cannot conflict with its session's links.
        if (edits.layer.is_wayland) {
            apply(*layer, edits);
        }
        return true;
    });
    std::erase_if(awaited_targets_, [this](const std::pair<LayerId, Relation>& link) {
        const auto entry = entries_.find(link.first);
        if (entry == entries_.end() || !entry->second.edits.links.contains(link.second)) {
            return true;
        }
        std::optional<saved::Layer>& target = entry->second.edits.links.at(link.second);
        if (target && !match_target(*target)) {
            return false;
        }
        apply(link.first, {.links = {{link.second, target}}, .link_author = entry->second.edits.link_author});
        return true;
    });
    newly_named_.clear();
}

/// Returns the layer that replaces `former` of the previous daemon, unless that layer already has edits.
std::optional<LayerId> OperatorEdits::match(const saved::Layer& former) const {
    if (!former.is_wayland) {
        return newly_named_.contains(former.id) ? std::optional(former.id) : std::nullopt;
    }
    const auto found = std::ranges::find_if(newly_named_, [&](LayerId id) {
        return saved_name_of(scene_.at(id)).succeeds(former) && !entries_.contains(id);
    });
    return found != newly_named_.end() ? std::optional(*found) : std::nullopt;
}

/// Updates the target's id. Returns false if the target has not been restored.
bool OperatorEdits::match_target(saved::Layer& target) const {
    if (scene_.find(target.id) != nullptr || !target.is_wayland) {
        return scene_.find(target.id) != nullptr;
    }
    const auto found = std::ranges::find_if(scene_.layers(), [&target](const auto& entry) {
        return saved_name_of(entry.second).succeeds(target);
    });
    if (found != scene_.layers().end()) {
        target.id = found->first;
    }
    return found != scene_.layers().end();
}

/// A link to a missing target becomes a link to nothing, as it does when a target is destroyed.
std::optional<LayerId> OperatorEdits::resolve(const std::optional<saved::Layer>& target) const {
    return target && scene_.find(target->id) != nullptr ? std::optional(target->id) : std::nullopt;
}

/// Applies the change and each link separately, because the scene may refuse a link that no longer fits.
void OperatorEdits::apply(LayerId layer, const saved::Edits& edits) {
    if (edits.change.given.any()) {
        std::ignore = transaction_queue_.apply({.changes = {{layer, edits.change}}});
    }
    for (const auto& [relation, target] : edits.links) {
        const SceneTransaction::Link link{layer, resolve(target), relation};
        if (target_of(scene_.at(layer), relation) != link.target &&
            transaction_queue_.apply({.links = {link}})) {
            link_restored.emit(link, edits.link_author);
        }
    }
    restored.emit();
}

void OperatorEdits::forget_what_changed(const Layer& layer, saved::Edits& edits) const {
    for_each_property([&](std::size_t index, const auto& property) {
        if (edits.change.values.*property.member != layer.properties.*property.member) {
            edits.change.given.reset(index);
        }
    });
    std::erase_if(edits.links,
                  [&](const auto& link) { return target_of(layer, link.first) != resolve(link.second); });
}

}  // namespace surface::compositor
