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

/// A handle to a layer. Transactions set the layer's properties, and its Surface supplies the content. If the
/// handle owns the layer, the destructor removes the layer, unless LayerProperties::hold is set. The layer's
/// children stay alive, off the screen, until they get a new parent.
class SURFACE_API SurfaceControl {
public:
    SurfaceControl(SurfaceControl&&) noexcept;
    SurfaceControl& operator=(SurfaceControl&&) noexcept;
    ~SurfaceControl();

    /// Returns the producer's end of the layer's BufferQueue, the same on every call. Only a buffer layer of
    /// this session has a queue; for any other layer, the calls that need a queue fail.
    [[nodiscard]] Surface surface() const;

    /// Session::dispatch() calls the listener with the layer's input. A layer gets input only if it has an
    /// input region or is focusable. Replaces the previous listener. Fails for a layer of another session.
    Result<> on_input(std::function<void(const InputEvent&)> listener) const;

    // The next two functions are round trips, and only the layer's owner may call them.

    /// The token is valid until it is revoked or the layer is destroyed.
    Result<Token> create_token(TokenKind kind) const;
    /// Also undoes what the token was used for. Layers embedded with the token lose their parent. A producer
    /// that used the token loses the queue, and the layer stops showing that producer's frame.
    Result<> revoke(const Token& token) const;

private:
    friend struct client::ControlAccess;
    struct State;
    explicit SurfaceControl(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface
