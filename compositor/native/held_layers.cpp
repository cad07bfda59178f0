#include "compositor/native/held_layers.h"

#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {

HeldLayers::~HeldLayers() {
    while (!entries_.empty()) {
        destroy(entries_.begin()->first);
    }
}

void HeldLayers::add(LayerId layer, Charge charge, Credentials owner) {
    const Layer& held = scene_.at(layer);
    const Key key{held.owner.uid, held.name};
    destroy(key);
    entries_[key] = {layer, std::move(charge), std::move(owner), clock_.now(),
                     std::make_unique<Timer>(clock_, [this, key] { destroy(key); })};
    lifecycle_.set_held(layer, true);
    update_hold(held);
}

void HeldLayers::update_hold(const Layer& layer) {
    const Key key{layer.owner.uid, layer.name};
    const std::chrono::duration<double> hold(layer.properties.hold.value_or(0));
    const Instant end = entries_.at(key).since + std::chrono::round<Duration>(hold);
    if (end <= clock_.now()) {
        destroy(key);
    } else {
        entries_.at(key).timer->set(end);
    }
}

std::size_t HeldLayers::remove_if(const std::function<bool(LayerId, const Credentials&)>& condition) {
    std::vector<Key> matching;
    for (const auto& [key, entry] : entries_) {
        if (condition(entry.layer, entry.owner)) {
            matching.push_back(key);
        }
    }
    for (const Key& key : matching) {
        destroy(key);
    }
    return matching.size();
}

Result<std::pair<LayerId, Charge>> HeldLayers::adopt(const std::string& name, Owner owner) {
    const auto entry = entries_.find({owner.uid, name});
    if (entry == entries_.end()) {
        return fail(ErrorCode::not_found, "no layer {} is being held for user {}", in_quotes(name),
                    owner.uid);
    }
    if (const LayerId layer = entry->second.layer; !lifecycle_.hand_over(layer, owner)) {
        // The layer may be linked by relative z to other layers that were held with it.
        std::vector<LayerId> along;
        for (const auto& [key, other] : entries_) {
            if (scene_.at(other.layer).owner.session == scene_.at(layer).owner.session) {
                along.push_back(other.layer);
            }
        }
        TRY(lifecycle_.hand_over(layer, owner, along));
    }
    Entry taken = std::move(entries_.extract(entry).mapped());
    lifecycle_.set_held(taken.layer, false);
    return std::pair{taken.layer, std::move(taken.charge)};
}

void HeldLayers::destroy(const Key& key) {
    if (const auto entry = entries_.extract(key)) {
        queues_.remove(entry.mapped().layer);
        lifecycle_.destroy(entry.mapped().layer);
    }
}

}  // namespace surface::compositor
