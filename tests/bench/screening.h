#pragma once

#include <algorithm>
#include <map>

#include <surface/client.h>

#include "tests/bench/usage.h"
#include "tests/gstreamer/clip.h"

namespace surface::bench {

inline constexpr test::ClipOptions film{.size = {1920, 1080}, .frames = 144, .frame_rate = 24};

/// The film, and a daemon with a 1080p60 display and the CPU renderer.
class Screening {
public:
    Screening();

    [[nodiscard]] std::string socket() const { return directory_ / "socket"; }
    [[nodiscard]] pid_t daemon() const { return daemon_.pid(); }
    /// For clients of either protocol.
    [[nodiscard]] test::Environment environment() const;
    /// Decodes the film into that sink, in a process of its own.
    [[nodiscard]] test::Process play(const std::string& sink) const;

private:
    test::TempDir directory_;
    test::Clip clip_{directory_, film};
    test::Process daemon_;
};

/// Throws with what the process has said.
void require(bool succeeded, test::Process& process);

/// Reads the number of each of the film's frames off the screen. That costs the daemon something.
class Audience {
public:
    explicit Audience(const std::string& socket);

    /// Until the screen has been still for a tenth of a second.
    void watch();
    void watch_until_end_of(test::Process& player);

    /// How many pairs of frames in a row did not take five refreshes.
    [[nodiscard]] int pairs_off_cadence() const;

    Session session;
    std::map<int, Instant> first_seen;

private:
    VirtualDisplay display_;
};

/// Of that figure in each run.
template <class Run>
double typical(const std::vector<Run>& runs, double Run::* figure) {
    std::vector<double> values(runs.size());
    std::ranges::transform(runs, values.begin(), figure);
    return median(values);
}

}  // namespace surface::bench
