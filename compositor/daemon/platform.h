#pragma once

#include <functional>
#include <memory>
#include <string>

#include "compositor/daemon/config.h"
#include "compositor/daemon/options.h"
#include "compositor/devices/libinput_backend.h"
#include "compositor/devices/window_input.h"
#include "compositor/display/backend.h"
#include "compositor/render/render_thread.h"

namespace surface::compositor {

class Clock;
class Input;
class Supervisor;

/// Owns the source of device events. Both members are null on a platform without input devices.
struct InputBackends {
    std::unique_ptr<window::WindowInput> window{};
    std::unique_ptr<LibinputBackend> libinput{};
};

/// What the daemon runs on: a display device and its seat, a desktop, or nothing. Its calls come in this
/// order.
class Platform {
public:
    struct Dependencies {
        Config& config;
        const RenderThread& renderer;
        Clock& clock;
        std::function<void(Result<>)> stop;  ///< Ends the daemon.
    };

    /// Call it before the daemon has a Wayland socket, lest it take that for a desktop's.
    static Result<std::unique_ptr<Platform>> choose(BackendChoice choice, const kms::Settings& settings,
                                                    Supervisor& supervisor, EventLoop& loop);
    virtual ~Platform() = default;

    /// The display's device, or empty.
    [[nodiscard]] virtual std::string drm_node() const { return {}; }
    /// It logs what has been chosen.
    virtual Result<std::unique_ptr<Backend>> create_backend(const Dependencies& dependencies) = 0;
    /// Feeds the router for as long as the result lives, which must go before the backend does.
    virtual InputBackends open_input(Input& /*input*/) { return {}; }
};

}  // namespace surface::compositor
