#pragma once

// Gives libclient's own code access to the private state and constructors of public classes.

#include <memory>
#include <string>

#include <surface/acquired_frame.h>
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

struct client::FrameAccess {
    using Release = MoveOnlyFunction<void(queue::Slot, Fence)>;

    /// `release` is called once.
    static AcquiredFrame create(queue::Frame frame, Release release);
};

}  // namespace surface
