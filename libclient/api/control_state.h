#pragma once

#include <memory>
#include <string>

#include <surface/surface_control.h>

#include "libclient/connection/connection.h"

namespace surface {

struct SurfaceControl::State {
    std::shared_ptr<client::Connection> connection;
    wire::LayerRef ref;  ///< Holds a wire::Handle if this object owns the layer.
    std::string label;   ///< Names the layer in error messages.
    std::optional<LayerKind> kind;
    std::optional<Surface> surface;
};

struct client::ControlAccess {
    using State = SurfaceControl::State;

    static SurfaceControl create(State state) {
        return SurfaceControl(std::make_unique<State>(std::move(state)));
    }
    /// Returns null if `layer` has been moved from.
    static const State* state_of(const SurfaceControl& layer) { return layer.state_.get(); }
};

}  // namespace surface
