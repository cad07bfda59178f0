#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "compositor/base/socket_claim.h"
#include "compositor/clients/clients.h"
#include "compositor/daemon/config.h"
#include "compositor/input/input.h"
#include "compositor/windows/layer_rules.h"
#include "compositor/windows/windows.h"

namespace surface::compositor {

class Compositor;
class Server;
namespace wayland {
class Server;
}

/// Owns the daemon's parts, and creates and destroys them in the right order. Both main() and the tests use
/// it. The caller runs the event loop.
class Daemon {
public:
    struct Setup {
        /// The default is the CPU renderer.
        RenderThread::Factory renderer{};
        RenderThread::Threading threading = RenderThread::Threading::own_thread;
        /// For cached pictures and captures. The defaults are `renderer` and `threading`.
        RenderThread::Factory background_renderer{};
        std::optional<RenderThread::Threading> background_threading{};
        /// The default is the headless backend, with memfd buffers. The configuration's displays are read
        /// after this function has run, so it may adjust them.
        std::function<Result<std::unique_ptr<Backend>>(const RenderThread&)> backend{};
        std::optional<SocketClaim> native_socket{};  ///< Without it, there is no native front end.
        std::optional<SocketClaim> wayland_socket{};
        std::string drm_node{};  ///< The display's device, or empty.
    };

    static Result<std::unique_ptr<Daemon>> create(EventLoop& loop, Clock& clock, const Config& config,
                                                  Setup setup);
    Daemon(const Daemon&) = delete;
    Daemon& operator=(const Daemon&) = delete;
    ~Daemon();

    /// Applies everything but Config::kms. Changes nothing on failure.
    Result<> reconfigure(const Config& config);

    Compositor& compositor() { return *compositor_; }
    Input& input() { return *input_; }
    Windows& windows() { return *windows_; }
    Server& native() { return *native_; }
    wayland::Server& wayland() { return *wayland_; }

private:
    Daemon();

    std::unique_ptr<Backend> backend_;
    std::unique_ptr<Compositor> compositor_;
    std::unique_ptr<Clients> clients_;
    SignalConnection clients_changed_;
    std::unique_ptr<Input> input_;
    std::unique_ptr<Windows> windows_;
    std::unique_ptr<LayerRules> layer_rules_;
    std::unique_ptr<Server> native_;
    std::unique_ptr<wayland::Server> wayland_;
};

}  // namespace surface::compositor
