#pragma once

#include <functional>
#include <memory>

#include <surface/api.h>
#include <surface/input.h>
#include <surface/surface.h>
#include <surface/text_input.h>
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

    // Text input, for the layer's owner. docs/text-input.md has an example.

    /// Like on_input(), for the input method's edits and the area of the on-screen keyboard. Keys that type
    /// text or that erase it still arrive as KeyEvent, in order with the edits.
    Result<> on_text(std::function<void(const TextEvent&)> listener) const;
    /// Says that the person has entered a text field. While the layer has the focus, the input method edits
    /// that field, and an on-screen keyboard is shown. Call this again for each new field.
    Result<> start_text_input(const TextField& field) const;
    /// Reports a change of the current field, such as new text or a moved cursor.
    Result<> update_text_input(const TextField& field) const;
    Result<> stop_text_input() const;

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
