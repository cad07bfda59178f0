#include "compositor/ipc/held_layers.h"

#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {

HeldLayers::~HeldLayers() {
    while (!entries_.empty()) {
        destroy(entries_.begin()->first);
    }
}

void HeldLayers::add(LayerId layer, Share share) {
    const Layer& held = compositor_.scene().at(layer);
    const Key key{held.owner.uid, held.name};
    const std::chrono::duration<double> hold(held.properties.hold.value_or(0));
    destroy(key);
    auto timer = std::make_unique<Timer>(compositor_.clock(), [this, key] { destroy(key); });
    timer->set(compositor_.now() + std::chrono::round<Duration>(hold));
    entries_[key] = {layer, std::move(share), std::move(timer)};
}

Result<std::pair<LayerId, HeldLayers::Share>> HeldLayers::adopt(const std::string& name, Owner owner) {
    const auto entry = entries_.find({owner.uid, name});
    if (entry == entries_.end()) {
        return fail(ErrorCode::not_found, "no layer {} is being held for user {}", in_quotes(name),
                    owner.uid);
    }
    if (const LayerId layer = entry->second.layer; !compositor_.hand_over_layer(layer, owner)) {
        // Anchors tie it to others that were held with it.
        const Scene& scene = compositor_.scene();
        std::vector<LayerId> along;
        for (const auto& [key, other] : entries_) {
            if (scene.at(other.layer).owner.session == scene.at(layer).owner.session) {
                along.push_back(other.layer);
            }
        }
        TRY(compositor_.hand_over_layer(layer, owner, along));
    }
    Entry taken = std::move(entries_.extract(entry).mapped());
    return std::pair{taken.layer, std::move(taken.share)};
}

bool HeldLayers::has(const Layer& layer) const {
    const auto entry = entries_.find({layer.owner.uid, layer.name});
    return entry != entries_.end() && entry->second.layer == layer.id;
}

void HeldLayers::destroy(const Key& key) {
    if (const auto entry = entries_.extract(key)) {
        queues_.remove(entry.mapped().layer);
        compositor_.destroy_layer(entry.mapped().layer);
    }
}

}  // namespace surface::compositor
