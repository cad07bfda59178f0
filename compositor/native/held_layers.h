#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "compositor/clients/charge.h"
#include "compositor/clients/credentials.h"
#include "compositor/native/layer_queues.h"

namespace surface::compositor {

/// Layers that have outlived their owners, each until it is adopted or its time is up.
class HeldLayers {
public:
    /// Counts against its user's limit of layers.

    HeldLayers(Compositor& compositor, LayerQueues& queues) : compositor_(compositor), queues_(queues) {}
    HeldLayers(const HeldLayers&) = delete;
    HeldLayers& operator=(const HeldLayers&) = delete;
    ~HeldLayers();

    /// It must have a hold. It takes the place of one with the same name and user.
    void add(LayerId layer, Charge share, Credentials owner);
    /// The layer's hold has changed. It counts from when the layer was let go, and none removes the layer.
    void update_hold(const Layer& layer);
    /// Returns how many it has removed.
    std::size_t remove_if(const std::function<bool(LayerId layer, const Credentials& owner)>& condition);
    Result<std::pair<LayerId, Charge>> adopt(const std::string& name, Owner owner);

private:
    using Key = std::pair<std::uint32_t, std::string>;
    struct Entry {
        LayerId layer{};
        Charge share;
        Credentials owner;
        Instant since;
        std::unique_ptr<Timer> timer;
    };

    void destroy(const Key& key);

    Compositor& compositor_;
    LayerQueues& queues_;
    std::map<Key, Entry> entries_;
};

}  // namespace surface::compositor
