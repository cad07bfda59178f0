#include "compositor/wayland/presence.h"

namespace surface::compositor::wayland {

Presence::Keys Presence::layers_in(const Scene& scene, const Snapshot& snapshot) {
    Keys keys;
    for (const Placement& placement : snapshot.placements) {
        const bool is_on =
            placement.visibility == Visibility::visible || placement.visibility == Visibility::covered;
        if (const Layer* layer = is_on && placement.is_wayland ? scene.find(placement.layer) : nullptr;
            layer != nullptr && layer->owner.is_wayland) {
            keys.emplace_back(layer->owner.session, layer->id);
        }
    }
    return keys;
}

std::vector<std::pair<LayerId, bool>> Presence::update(const Scene& scene, const Snapshot& snapshot) {
    std::vector<std::pair<LayerId, bool>> changes;
    const auto add = [&](const Keys& keys) {
        for (const Key& key : keys) {
            if (++counts_[key] == 1) {
                changes.emplace_back(key.second, true);
            }
        }
    };
    const auto remove = [&](const Keys& keys) {
        for (const Key& key : keys) {
            if (const auto count = counts_.find(key); --count->second == 0) {
                counts_.erase(count);
                changes.emplace_back(key.second, false);
            }
        }
    };

    // Add before removing, so that a layer which only moves from one list to another does not leave.
    Pictures gone = std::exchange(pictures_, {});
    for (const auto& picture : snapshot.pictures) {
        if (auto known = gone.extract(picture)) {
            pictures_.insert(std::move(known));
        } else if (const auto [entry, is_new] = pictures_.try_emplace(picture); is_new) {
            entry->second = layers_in(scene, picture->snapshot);
            add(entry->second);
        }
    }
    if (Keys direct = layers_in(scene, snapshot); direct != direct_) {
        add(direct);
        remove(std::exchange(direct_, std::move(direct)));
    }
    for (const auto& [picture, keys] : gone) {
        remove(keys);
    }
    return changes;
}

std::vector<LayerId> Presence::layers_of(std::uint64_t session) const {
    std::vector<LayerId> layers;
    for (auto entry = counts_.lower_bound({session, {}});
         entry != counts_.end() && entry->first.first == session; ++entry) {
        layers.push_back(entry->first.second);
    }
    return layers;
}

}  // namespace surface::compositor::wayland
