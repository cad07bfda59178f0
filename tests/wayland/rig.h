#pragma once

#include <memory>

#include "compositor/input/device.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"
#include "tests/wayland/app.h"

namespace surface::test {

using Lines = std::vector<std::string>;

/// A staged daemon, a native session, and one input device.
class WaylandRig {
public:
    explicit WaylandRig(const std::string& config = "", Size display = {64, 64});
    explicit WaylandRig(const StagedDaemon::Setup& setup);
    WaylandRig(const WaylandRig&) = delete;
    WaylandRig& operator=(const WaylandRig&) = delete;
    ~WaylandRig();

    [[nodiscard]] Fd socket() const;
    void refresh(int times = 1) { daemon.refresh(session, times); }
    /// Reads the pixel after a refresh.
    std::uint32_t pixel(int x, int y);
    /// The box around all pixels of that colour, after a refresh.
    Rect area_of(std::uint32_t rgb);
    LayerInfo layer(const std::string& name);

    /// A copy of what the display's panel shows, after a refresh.
    BufferRef screen(const std::string& display);
    /// Reads the configuration again, displays included.
    void reconfigure(const std::string& config) const;

    /// Runs the action on the daemon's thread.
    void with_device(const std::function<void(compositor::InputDevice& device, Instant now)>& action);
    void move(Point to);
    void button(bool pressed);
    void click(Point at);
    void touch(Point at, int slot = 0);
    void lift(int slot = 0);
    void key(std::uint32_t code, bool pressed);

    StagedDaemon daemon;
    Session session = daemon.connect();

private:
    struct Device;
    std::unique_ptr<Device> device_;
};

}  // namespace surface::test
