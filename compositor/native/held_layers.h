#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "compositor/clients/privilege.h"
#include "compositor/clients/resource_accounting.h"
#include "compositor/core/layer_lifecycle.h"
#include "compositor/native/layer_queues.h"

namespace surface::compositor {

/// Keeps layers on the screen after their owners have gone, until they are adopted or their hold expires.
class HeldLayers {
public:
    HeldLayers(Clock& clock, const Scene& scene, LayerLifecycle& lifecycle, LayerQueues& queues)
        : clock_(clock), scene_(scene), lifecycle_(lifecycle), queues_(queues) {}
    HeldLayers(const HeldLayers&) = delete;
    HeldLayers& operator=(const HeldLayers&) = delete;
    ~HeldLayers();

    /// The layer must have a hold. The layer replaces any held layer with the same name and user.
    void add(LayerId layer, Charge charge, Credentials owner);
    /// Applies a changed hold, counted from the layer's release. A layer whose hold is unset or has expired
    /// is destroyed.
    void update_hold(const Layer& layer);
    /// Returns the number of layers removed.
    std::size_t remove_if(const std::function<bool(LayerId layer, const Credentials& owner)>& condition);
    Result<std::pair<LayerId, Charge>> adopt(const std::string& name, Owner owner);

private:
    using Key = std::pair<std::uint32_t, std::string>;
    struct Entry {
        LayerId layer{};
        Charge charge;
        Credentials owner;
        Instant since;
        std::unique_ptr<Timer> timer;
    };

    void destroy(const Key& key);

    Clock& clock_;
    const Scene& scene_;
    LayerLifecycle& lifecycle_;
    LayerQueues& queues_;
    std::map<Key, Entry> entries_;
};

}  // namespace surface::compositor
