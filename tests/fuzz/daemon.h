#pragma once

#include <memory>
#include <vector>

#include "compositor/base/virtual_clock.h"
#include "compositor/daemon/daemon.h"
#include "compositor/input/device.h"
#include "tests/fuzz/script.h"

namespace surface::fuzz {

/// Returns a configuration whose limits are low enough for a script to reach.
const compositor::Config& config_of(bool is_confined);

/// A daemon on the caller's thread and on a virtual clock. Its native socket is in directory().
struct FuzzedDaemon {
    FuzzedDaemon(Instant start, const compositor::Config& config);

    /// Runs the event loop until it has served what is ready.
    void turn() const;
    void refresh(Duration stall = {});
    /// Plays a step of the kind `input`.
    void give_input(std::uint8_t choice);
    [[nodiscard]] bool has_layers_of_clients() const;

    std::unique_ptr<compositor::EventLoop> loop = compositor::EventLoop::create().value();
    compositor::VirtualClock clock;
    std::unique_ptr<compositor::Daemon> parts;
    compositor::InputDevice device{parts->input()};
};

/// Makes the files that a step sends, and signals the fences among them.
class Files {
public:
    std::vector<Fd> open(const Step& step);
    void signal_fences();

private:
    std::vector<Fd> fences_;
};

/// How many of the daemon's own files are open. Clients' files are left out, as other threads close some.
std::ptrdiff_t open_files();

}  // namespace surface::fuzz
