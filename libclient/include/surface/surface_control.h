#pragma once

#include <memory>

#include <surface/api.h>
#include <surface/surface.h>

namespace surface {

/// A layer. Transactions place it, and its Surface fills it. Destroying this removes the layer; its children
/// stay alive, off the screen, until they get a new parent.
class SURFACE_API SurfaceControl {
public:
    SurfaceControl(SurfaceControl&&) noexcept;
    SurfaceControl& operator=(SurfaceControl&&) noexcept;
    ~SurfaceControl();

    /// The producer's end of the layer's BufferQueue: the same one on every call. Only a buffer layer of this
    /// session has a queue; for any other, each call on the result fails and says so.
    [[nodiscard]] Surface surface() const;

private:
    friend class Session;
    friend class Transaction;
    struct State;
    explicit SurfaceControl(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface
