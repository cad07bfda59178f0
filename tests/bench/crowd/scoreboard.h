#pragma once

#include <array>
#include <atomic>
#include <string>

#include <surface/clock.h>

namespace surface::bench {

/// A text that one process writes once, and another process reads.
class SharedText {
public:
    void set(const std::string& text) {
        if (length_ == 0) {
            length_ = text.copy(characters_.data(), characters_.size());
        }
    }
    [[nodiscard]] std::string get() const { return {characters_.data(), length_}; }

private:
    std::array<char, 400> characters_{};
    std::atomic<std::size_t> length_ = 0;
};

/// What the processes of one trial report to the benchmark.
struct Scoreboard {
    struct Presented {
        std::atomic<Instant> last{};
        std::atomic<int> refreshes = 0;  ///< The measured refreshes that showed something new.

        [[nodiscard]] bool has_begun() const { return last.load() != Instant{}; }
    };

    /// The measured time.
    std::atomic<Instant> start = Instant::max();
    std::atomic<Instant> end = Instant::max();

    Presented native_app;
    Presented wayland_app;
    Presented lamp;
    Presented load;
    std::atomic<std::int64_t> load_operations = 0;
    std::atomic<std::int64_t> load_refusals = 0;
    SharedText load_refusal;
    SharedText lamp_refusal;

    /// Several frames that are presented in one refresh count once.
    void note(Presented& presented, Instant time) const {
        if (time > presented.last.load()) {
            presented.last = time;
            presented.refreshes += time >= start.load() && time < end.load() ? 1 : 0;
        }
    }
};

}  // namespace surface::bench
