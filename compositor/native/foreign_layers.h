#pragma once

// The daemon and Wayland apps decide some things about their layers themselves. A native client's change to
// those would have no effect, or would last only until the app's next commit, so it is refused.

#include "compositor/scene/scene.h"

namespace surface::compositor {

Result<> check_can_change(const Layer& layer, const LayerChange& change);
Result<> check_can_link(const Layer& layer, Relation relation);

/// Whether the daemon itself owns the layer, as it does the cursor.
inline bool is_daemon_layer(const Layer& layer) {
    return layer.owner.session == 0;
}

}  // namespace surface::compositor
