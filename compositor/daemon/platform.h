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

/// What the daemon runs on: a KMS device and its seat, a host desktop, or nothing (headless). Call the
/// methods in the order in which they are declared.
class Platform {
public:
    struct Dependencies {
        Config& config;
        const RenderThread& renderer;
        Clock& clock;
        std::function<void(Result<>)> stop;  ///< Ends the daemon.
    };

    /// Call this before the daemon claims its Wayland socket, which could be mistaken for a host desktop's.
    static Result<std::unique_ptr<Platform>> choose(BackendChoice choice, const kms::Settings& settings,
                                                    Supervisor& supervisor, EventLoop& loop);
    virtual ~Platform() = default;

    /// The path of the DRM device, or an empty string.
    [[nodiscard]] virtual std::string drm_node() const { return {}; }
    /// Also logs which backend was chosen.
    virtual Result<std::unique_ptr<Backend>> create_backend(const Dependencies& dependencies) = 0;
    /// Feeds `input` with device events while the result exists. Destroy the result before the backend.
    virtual InputBackends open_input(Input& /*input*/) { return {}; }
};

}  // namespace surface::compositor
