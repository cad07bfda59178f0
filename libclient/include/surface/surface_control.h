#pragma once

#include <functional>
#include <memory>

#include <surface/api.h>
#include <surface/input.h>
#include <surface/surface.h>
#include <surface/token.h>

namespace surface {

namespace client {
struct ControlAccess;
}

/// A layer. Transactions place it, and its Surface fills it. Destroying this removes the layer, unless it has
/// a hold; its children stay alive, off the screen, until they get a new parent.
class SURFACE_API SurfaceControl {
public:
    SurfaceControl(SurfaceControl&&) noexcept;
    SurfaceControl& operator=(SurfaceControl&&) noexcept;
    ~SurfaceControl();

    /// The producer's end of the layer's BufferQueue: the same one on every call. Only a buffer layer of this
    /// session has a queue; for any other, each call on the result fails and says so.
    [[nodiscard]] Surface surface() const;

    /// The listener gets the layer's input, in Session::dispatch(); it replaces the one before. There is none
    /// unless the layer has an input region or is focusable. Fails for a layer of another session.
    Result<> on_input(std::function<void(const InputEvent&)> listener) const;

    // Round trips, for the layer's owner alone.

    /// It is valid until it is revoked or the layer is destroyed.
    Result<Token> create_token(TokenKind kind) const;
    /// Also takes away what was built on it: layers that were embedded with it lose their parent, and its
    /// producer loses the queue, and the layer that producer's picture.
    Result<> revoke(const Token& token) const;

private:
    friend struct client::ControlAccess;
    struct State;
    explicit SurfaceControl(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface
