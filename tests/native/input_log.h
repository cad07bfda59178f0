#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compositor/input/device.h"
#include "tests/native/staged_daemon.h"

namespace surface::test {

using Lines = std::vector<std::string>;

/// A session that logs its layers' input events, in lines such as "card down 0 at 3,4".
class InputLog {
public:
    explicit InputLog(const StagedDaemon& daemon) : session(daemon.connect()) {}
    explicit InputLog(Session connected) : session(std::move(connected)) {}

    /// A shown colour layer that takes input all over.
    SurfaceControl add(const std::string& name, Rect area, bool focusable = false);
    void listen(const SurfaceControl& layer, const std::string& name);
    /// The input events that the daemon has sent since the last call.
    Lines take();
    /// The text that the keys have typed since the last call.
    std::string take_text();
    /// Like take(), but first waits for a line with that prefix. Use it if the daemon may not have the input
    /// yet.
    Lines await(std::string_view start);

    Session session;
    std::vector<InputEvent> events;  ///< The events of the last take().

private:
    Lines lines_;
};

/// An input device of the test's own, which lives on the daemon's thread.
class StagedDevice {
public:
    explicit StagedDevice(const StagedDaemon& daemon);
    StagedDevice(const StagedDevice&) = delete;
    StagedDevice& operator=(const StagedDevice&) = delete;
    ~StagedDevice();

    using Action =
        std::function<void(compositor::InputDevice&, const compositor::OutputLayout&, Instant now)>;
    void run(const Action& action) const;

private:
    const StagedDaemon& daemon_;
    std::unique_ptr<compositor::InputDevice> device_;
};

void tap(const Injector& injector, Point at);

}  // namespace surface::test
