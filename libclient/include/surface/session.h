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

/// A connection to the daemon. Unless they are held, the session's layers leave the screen when the session
/// is destroyed or the process ends; calls on those layers then fail with `disconnected`. If the daemon
/// crashes or restarts, the session reconnects and restores its layers automatically; see docs/recovery.md.
///
/// Any thread may use a session and the objects that it creates. Callbacks run inside dispatch(), except
/// those of a FrameConsumer and of its surface().
class SURFACE_API Session {
public:
    /// Tries $SURFACED_SOCKET if that is set; otherwise $XDG_RUNTIME_DIR/surfaced.sock, then
    /// /run/surfaced/surfaced.sock.
    static Result<Session> connect();
    static Result<Session> connect(const std::string& socket_path);

    Session(Session&&) noexcept = default;
    Session& operator=(Session&& other) noexcept;
    ~Session();

    /// Returns a non-owning handle, for code that may outlive the session. Destroying the handle has no
    /// effect. After the owning Session is destroyed, calls on the handle fail with `disconnected`.
    [[nodiscard]] Session share() const;
    [[nodiscard]] const std::string& socket_path() const;
    /// Sets how long the session waits for a crashed daemon to return before the session ends. The default is
    /// $SURFACED_RECONNECT_TIMEOUT, or 30 s. If that variable is 0, this function has no effect.
    void set_reconnect_timeout(Duration timeout);

    /// Creates a layer directly under the display. The layer is hidden until a transaction shows it.
    Result<SurfaceControl> create_layer(const LayerOptions& options);
    /// Takes over this user's held layer of that name (see LayerProperties::hold), in a round trip. The layer
    /// keeps its properties, links and current frame, and gets a new queue whose default format is `format`.
    /// Fails with `not_found` if no such layer is held.
    Result<SurfaceControl> adopt_layer(const std::string& name, Format format = Format::argb8888);

    /// dispatch() calls the listener when a layer of this session becomes stale or fresh again. With the
    /// `list` permission, it reports every client's layers. The call is a round trip, and replaces the
    /// previous listener.
    Result<> on_freshness(std::function<void(const FreshnessEvent&)> listener);
    /// Like on_freshness(), for critical layers. The first event for a layer says whether it is covered.
    /// Until dispatch() runs, a layer's newer state replaces its older state, and its misses add up in one
    /// event.
    Result<> on_critical(std::function<void(const CriticalEvent&)> listener);
    /// Like on_freshness(), for the Wayland windows of this user. The listener is first called for each
    /// window that has a fault already.
    Result<> on_window_fault(std::function<void(const WindowFaultEvent&)> listener);

    /// Returns a handle to another client's layer, with the rights that the token grants. The handle does not
    /// own the layer and has no Surface. If the token is invalid or of the wrong kind, the daemon refuses the
    /// transactions that use the handle.
    [[nodiscard]] SurfaceControl open_layer(const Token& token);
    /// Opens the producer's end of a layer's or an app's queue from a `produce` token, in a round trip.
    Result<Surface> open_surface(const Token& token);

    /// Returns the first connected display as the daemon last reported it, without modes and planes. If no
    /// display is connected, the state is `disconnected`, with the size and rate at which frames continue.
    [[nodiscard]] DisplayInfo display() const;
    /// Lists every connector, with its modes and planes.
    Result<std::vector<DisplayInfo>> displays();
    /// dispatch() calls the listener after a hotplug, or a change of a display's mode, position or state.
    /// Replaces the previous listener.
    void on_displays_changed(std::function<void()> listener);

    /// The choreographer follows the named connector. With no name, or while that connector is unplugged, it
    /// follows the first display.
    Result<Choreographer> choreographer(const std::string& display = {});

    /// The fd polls as readable when dispatch() has work to do. The session keeps ownership of the fd.
    [[nodiscard]] int fd() const;

    /// Runs the pending callbacks in order, on this thread and with no lock held. If none is pending, waits
    /// up to `timeout` for one. Fails if the connection has ended, and once for each refused request that had
    /// no Transaction::on_refused() callback.
    Result<> dispatch(Duration timeout = Duration::zero());

    /// Waits until the daemon has handled all earlier requests. Runs no callbacks; fails like dispatch().
    Result<> sync();

    /// Gives the keyboard focus to a visible, focusable layer, in a round trip. Without the `control`
    /// permission, the layer must belong to this user, and this user must already have the focus.
    Result<> focus_layer(const SurfaceControl& layer);

    // The functions below need the `list`, `control`, `capture` or `input` permission. By default only root
    // and the daemon's user have those. Without `list`, layers() returns only the session's own layers.

    /// Lists the layers from bottom to top.
    Result<std::vector<LayerInfo>> layers();

    /// Returns a handle through which transactions can change any client's layer. The handle does not own the
    /// layer and has no Surface. If the layer does not exist, the daemon refuses those transactions.
    [[nodiscard]] SurfaceControl control(LayerId layer);

    /// Captures a display (by default the first), upright and as XRGB8888. The image includes every earlier
    /// transaction that is not still waiting. Secure and protected layers are black.
    Result<BufferRef> screenshot(const std::string& display = {});
    /// Like screenshot(), but captures a region or a layer's subtree.
    Result<BufferRef> capture(const CaptureOptions& options);
    /// Like capture(), but delivers a stream of frames.
    Result<VirtualDisplay> create_virtual_display(const VirtualDisplayOptions& options = {});
    /// Turns a display on or off, or all displays if no name is given. The setting survives a replug.
    Result<> set_power(bool on, const std::string& display = {});

    /// The injector targets the named display, by default the first. Its calls fail for an unknown name.
    [[nodiscard]] Injector injector(const std::string& display = {});

    /// Lists the windows of Wayland apps, oldest first.
    Result<std::vector<WindowInfo>> windows();
    /// Makes this session the window manager until the session ends. The window rules then place no windows.
    /// The listener is first called for each open window. Fails if there is a window manager already.
    Result<> manage_windows(WindowListener listener);
    /// Gives a focusable window the keyboard focus. A covered window gets the focus once it becomes visible.
    Result<> focus_window(LayerId window);
    /// Asks the app to close the window. The app may ignore the request.
    Result<> close_window(LayerId window);

private:
    friend class FrameConsumer;
    friend class Transaction;
    explicit Session(std::shared_ptr<client::Connection> connection);

    std::shared_ptr<client::Connection> connection_;
};

}  // namespace surface
