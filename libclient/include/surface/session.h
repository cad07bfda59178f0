#pragma once

#include <memory>
#include <string>
#include <vector>

#include <surface/api.h>
#include <surface/buffer.h>
#include <surface/clock.h>
#include <surface/layer.h>
#include <surface/result.h>
#include <surface/surface_control.h>

namespace surface {

namespace client {
class Connection;
}

struct DisplayInfo {
    Size size;
    Duration refresh_period{};
};

/// One connection to the daemon. Its layers leave the screen when it is destroyed, or when the process ends
/// in any way; calls on them then fail with `disconnected`.
///
/// A session and all that it makes may be used from any thread. Callbacks run only inside dispatch().
class SURFACE_API Session {
public:
    /// Tries $SURFACED_SOCKET if that is set; otherwise $XDG_RUNTIME_DIR/surfaced.sock, then
    /// /run/surfaced/surfaced.sock.
    static Result<Session> connect();
    static Result<Session> connect(const std::string& socket_path);

    Session(Session&&) noexcept = default;
    Session& operator=(Session&& other) noexcept;
    ~Session();

    /// A new layer directly under the display. It is hidden until a transaction shows it.
    Result<SurfaceControl> create_layer(const LayerOptions& options);

    [[nodiscard]] DisplayInfo display() const;

    /// Polls as readable when dispatch() has something to do. It stays the session's.
    [[nodiscard]] int fd() const;

    /// Runs the callbacks that are due, in order, on this thread and with no lock held. If none is due, it
    /// first waits up to `timeout` for one. Fails when the connection has ended, and once for each refusal
    /// that no Transaction::on_refused() was there to hear.
    Result<> dispatch(Duration timeout = Duration::zero());

    /// A round trip: returns when the daemon has handled all that was sent before. Runs no callbacks, and
    /// fails as dispatch() does.
    Result<> sync();

    // The next three are for root and the daemon's own user. Others see only their own layers in layers(),
    // and are refused the rest.

    /// The layers, bottom to top.
    Result<std::vector<LayerInfo>> layers();

    /// A handle with which transactions change a layer of any client. It does not own the layer, and has no
    /// surface. If there is no such layer, those transactions are refused.
    [[nodiscard]] SurfaceControl control(LayerId layer);

    /// What the display shows, as XRGB8888, once every transaction sent before has reached it.
    Result<BufferRef> screenshot();

private:
    friend class Transaction;
    explicit Session(std::shared_ptr<client::Connection> connection);

    std::shared_ptr<client::Connection> connection_;
};

}  // namespace surface
