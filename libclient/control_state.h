#pragma once

#include <memory>
#include <string>

#include <surface/surface_control.h>

#include "libclient/connection.h"

namespace surface {

struct SurfaceControl::State {
    std::shared_ptr<client::Connection> connection;
    wire::LayerRef ref;  ///< A handle if this owns the layer.
    std::string label;   ///< For messages.
    std::optional<LayerKind> kind;
    std::optional<Surface> surface;
};

}  // namespace surface
