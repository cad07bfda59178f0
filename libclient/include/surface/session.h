#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <surface/api.h>
#include <surface/buffer.h>
#include <surface/capture.h>
#include <surface/choreographer.h>
#include <surface/clock.h>
#include <surface/display.h>
#include <surface/injector.h>
#include <surface/layer.h>
#include <surface/result.h>
#include <surface/surface_control.h>
#include <surface/token.h>
#include <surface/window_listener.h>

namespace surface {

namespace client {
class Connection;
}

/// One connection to the daemon. Its layers leave the screen when it is destroyed, or when the process ends
/// in any way; calls on them then fail with `disconnected`. If the daemon crashes or is restarted, the
/// session connects again and restores them by itself; see docs/recovery.md.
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

    /// Another handle to this session, for code that cannot know how long this one lives. Destroying that
    /// ends nothing; once this one has gone, its calls fail with `disconnected`.
    [[nodiscard]] Session share() const;
    /// Where it found the daemon.
    [[nodiscard]] const std::string& socket_path() const;
    /// How long it waits for a daemon that has crashed to come back, before it ends. The default is
    /// $SURFACED_RECONNECT_TIMEOUT, or 30 s. Where that is 0, this has no effect.
    void set_reconnect_timeout(Duration timeout);

    /// A new layer directly under the display. It is hidden until a transaction shows it.
    Result<SurfaceControl> create_layer(const LayerOptions& options);
    /// A round trip: takes over the held layer of that name and this user, with its properties, its links and
    /// its picture. `format` is the default of its new queue. Fails with `not_found` if none is held.
    Result<SurfaceControl> adopt_layer(const std::string& name, Format format = Format::argb8888);

    /// A round trip. The listener hears in dispatch() when a layer of this session becomes stale or fresh
    /// again; with the permission `list`, any layer. It replaces the one before.
    Result<> on_freshness(std::function<void(const FreshnessEvent&)> listener);

    /// Another's layer, for what its token allows. It does not own the layer, and has no surface. If the
    /// token is not valid, or of the wrong kind, the transactions that use it are refused.
    [[nodiscard]] SurfaceControl open_layer(const Token& token);
    /// A round trip: the producer's end of a queue, be it a layer's or an app's, for a token of kind
    /// `produce`.
    Result<Surface> open_surface(const Token& token);

    /// The first connected display, as last heard and without its modes and planes. While there is none, it
    /// is `disconnected`, and has the size and the rate at which frames go on.
    [[nodiscard]] DisplayInfo display() const;
    /// Every connector, with its modes and planes.
    Result<std::vector<DisplayInfo>> displays();
    /// Called in dispatch() after a display has come or gone, or changed its mode, place or state. It
    /// replaces the listener before.
    void on_displays_changed(std::function<void()> listener);

    /// For the display on that connector; by default, and while nothing is on that one, for the first.
    Result<Choreographer> choreographer(const std::string& display = {});

    /// Polls as readable when dispatch() has something to do. It stays the session's.
    [[nodiscard]] int fd() const;

    /// Runs the callbacks that are due, in order, on this thread and with no lock held. If none is due, it
    /// first waits up to `timeout` for one. Fails when the connection has ended, and once for each refusal
    /// that no Transaction::on_refused() was there to hear.
    Result<> dispatch(Duration timeout = Duration::zero());

    /// A round trip: returns when the daemon has handled all that was sent before. Runs no callbacks, and
    /// fails as dispatch() does.
    Result<> sync();

    /// A round trip: gives the keyboard's focus to a focusable layer that can be seen. Without the `control`
    /// permission the layer must be this user's, and the focus must be with this user already.
    Result<> focus_layer(const SurfaceControl& layer);

    // The rest takes the permissions `list`, `control`, `capture` and `input`, which by default only root
    // and the daemon's own user have. Without `list`, layers() has only the session's own.

    /// The layers, bottom to top.
    Result<std::vector<LayerInfo>> layers();

    /// A handle with which transactions change a layer of any client. It does not own the layer, and has no
    /// surface. If there is no such layer, those transactions are refused.
    [[nodiscard]] SurfaceControl control(LayerId layer);

    /// What a display shows, upright and as XRGB8888, with every transaction that was sent before and does
    /// not wait. Without a name, the first display.
    Result<BufferRef> screenshot(const std::string& display = {});
    /// As screenshot(), of a part. In all three, secure and protected layers are black.
    Result<BufferRef> capture(const CaptureOptions& options);
    /// As capture(), frame after frame.
    Result<VirtualDisplay> create_virtual_display(const VirtualDisplayOptions& options = {});
    /// Turns a display on or off; without a name, all of them. It stays so when it is plugged in again.
    Result<> set_power(bool on, const std::string& display = {});

    /// For that display; without a name, the first. If there is no such one, its calls fail.
    [[nodiscard]] Injector injector(const std::string& display = {});

    /// The windows of Wayland apps, oldest first.
    Result<std::vector<WindowInfo>> windows();
    /// Places the windows instead of the rules, until the session ends. The listener first hears of those
    /// that are open. Fails if there is a window manager already.
    Result<> manage_windows(WindowListener listener);
    /// Gives it the keys, if it is shown and takes them.
    Result<> focus_window(LayerId window);
    /// Asks its app to, which need not agree.
    Result<> close_window(LayerId window);

private:
    friend class FrameConsumer;
    friend class Transaction;
    explicit Session(std::shared_ptr<client::Connection> connection);

    std::shared_ptr<client::Connection> connection_;
};

}  // namespace surface
