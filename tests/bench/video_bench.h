#pragma once

#include <algorithm>
#include <map>

#include <surface/client.h>

#include "tests/bench/headless_daemon.h"
#include "tests/bench/usage.h"
#include "tests/gstreamer/clip.h"

namespace surface::bench {

inline constexpr test::ClipOptions film{.size = {1920, 1080}, .frames = 144, .frame_rate = 24};

/// The setup of the video benchmarks: a daemon, and the encoded clip that is played on it.
class VideoBench {
public:
    VideoBench();

    [[nodiscard]] std::string socket() const { return daemon_.socket(); }
    [[nodiscard]] pid_t daemon() const { return daemon_.pid(); }
    /// The environment in which native and Wayland clients find the daemon.
    [[nodiscard]] test::Environment environment() const;
    /// Starts a process that decodes the clip into `sink`.
    [[nodiscard]] test::Process play(const std::string& sink) const;

private:
    HeadlessDaemon daemon_;
    test::Clip clip_{daemon_.directory(), film};
};

/// Unless `succeeded`, throws the process's error output.
void require(bool succeeded, test::Process& process);

/// Reads the clip's frame numbers from a virtual display. This adds to the daemon's CPU time.
class FrameWatcher {
public:
    explicit FrameWatcher(const std::string& socket);

    /// Reads frames until the screen has not changed for 100 ms.
    void watch();
    void watch_until_end_of(test::Process& player);

    /// Counts the pairs of consecutive frames that break the 3:2 cadence, in which a pair takes five
    /// refreshes.
    [[nodiscard]] int pairs_off_cadence() const;

    Session session;
    std::map<int, Instant> first_seen;

private:
    VirtualDisplay display_;
};

/// Returns the median of one figure over all runs.
template <class Run>
double typical(const std::vector<Run>& runs, double Run::* figure) {
    std::vector<double> values(runs.size());
    std::ranges::transform(runs, values.begin(), figure);
    return median(values);
}

}  // namespace surface::bench
