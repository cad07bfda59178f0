#pragma once

#include <poll.h>

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <surface/clock.h>
#include <surface/geometry.h>

#include "shared/wait.h"

/// Loads: clients that give the daemon much to do, for tests and benchmarks of the apps beside them.
namespace surface::neighbours {

// A native load picks its place in the stacking order from these values. A Wayland window has z = 0.
inline constexpr std::int32_t z_under_apps = -3;
inline constexpr std::int32_t z_of_native_app = -2;
inline constexpr std::int32_t z_between_apps = -1;
inline constexpr std::int32_t z_over_apps = 1;

inline constexpr const char* second_display = "HEADLESS-2";

/// Where a load runs.
struct Site {
    std::string socket{};
    std::string wayland_socket{};
    Size display{1920, 1080};  ///< Sizes follow the display's size.
    double scale = 1;          ///< Multiplies the numbers of layers, windows and sessions. At most 1.

    [[nodiscard]] int scaled(int count) const { return std::max(1, static_cast<int>(count * scale)); }
};

struct Progress {
    std::int64_t operations = 0;       ///< Updates sent, steps of a flood, and captured frames.
    std::vector<Instant> presented{};  ///< The refreshes that showed an update of any of the load's sessions.
    std::int64_t refusals = 0;
    std::string first_refusal{};

    void note_presented(Instant time) {
        if (presented.empty() || time > presented.back()) {
            presented.push_back(time);
        }
    }
    void note_refusal(const std::string& reason) {
        if (refusals++ == 0) {
            first_refusal = reason;
        }
    }
};

/// A running load. It never hides an app completely, and it goes on after a refusal if it can.
class Load {
public:
    Load() = default;
    Load(const Load&) = delete;
    Load& operator=(const Load&) = delete;
    virtual ~Load() = default;

    /// Handles the events that have arrived, and sends an update if a frame callback is among them. A flood
    /// also sends a few requests. The call never waits for a refresh, but it makes a round trip to connect
    /// and to allocate a buffer.
    virtual void step() = 0;
    /// Returns once the daemon has handled all requests so far. Call this before advancing a virtual clock.
    virtual void sync() = 0;

    /// Waits until step() has work to do.
    void wait(Instant deadline) {
        if (std::vector<pollfd> fds = awaited(); !fds.empty()) {
            poll_until(fds, deadline);
        }
    }
    [[nodiscard]] const Progress& progress() const { return progress_; }

protected:
    /// Empty if the load has work to do at any time.
    virtual std::vector<pollfd> awaited() = 0;
    Progress& tally() { return progress_; }

private:
    Progress progress_;
};

struct LoadRecipe {
    std::string name;
    /// Connects, and creates the load's layers.
    std::function<std::unique_ptr<Load>(const Site&)> start;
    bool needs_capture = false;  ///< The load's user needs the `capture` permission.
    bool needs_second_display = false;
};

/// The loads that are known to be hard on a compositor.
std::vector<LoadRecipe> named_loads();

}  // namespace surface::neighbours
