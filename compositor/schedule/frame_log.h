#pragma once

#include <array>
#include <deque>
#include <functional>
#include <vector>

#include "compositor/schedule/frame_timeline.h"

namespace surface::compositor {

/// What has become of all of a layer's frames.
struct FrameStats {
    struct Late {
        std::uint64_t count = 0;
        Duration total{};  ///< By which they missed their refreshes, as is `worst`.
        Duration worst{};
        Instant last;
    };

    std::uint64_t queued = 0;
    std::uint64_t presented = 0;
    std::uint64_t dropped = 0;
    Duration latency{};                               ///< The sum, from queued to presented.
    std::array<Late, causes_of_lateness + 1> late{};  ///< By Lateness.
};

/// The times of the last frames from one source. Steps of frames that it has forgotten, or that are taken
/// again, are passed over.
class FrameLog {
public:
    struct Entry {
        FrameTimes times;
        FramePlan due;
        std::int32_t pid = 0;  ///< Of its producer.
        std::optional<Instant> dequeued{};
        bool waited = false;

        [[nodiscard]] bool waits() const { return !times.latched && !times.dropped; }
        [[nodiscard]] bool is_finished() const {
            return times.released && (times.dropped || times.presented);
        }
    };

    class Listener {
    public:
        virtual ~Listener() = default;
        virtual void on_late(const Entry& entry) = 0;
        /// Once for each: it is finished, or is about to be forgotten.
        virtual void on_over(const Entry& entry) = 0;
    };

    FrameLog(FrameStats& stats, Listener& listener) : stats_(stats), listener_(listener) {}

    /// Frames come in the order of their numbers.
    void queued(const Entry& entry);
    void ready(std::uint64_t number, Instant now);
    /// Earlier ones keep it from its turn.
    void held_back(std::uint64_t number);
    /// For the frame that is to be seen at `vblank`.
    void latched(std::uint64_t number, Instant now, const Vsync& vblank);
    void presented(std::uint64_t number, const Presentation& shown);
    /// It counts as dropped if it has not been latched.
    void released(std::uint64_t number, Instant now);
    /// Releases each that has not been latched, and waits no more.
    void find_dropped(Instant now, const std::function<bool(std::uint64_t number)>& waits);
    /// Numbers may start again.
    void clear();

    [[nodiscard]] std::uint64_t last_number() const;
    [[nodiscard]] std::vector<FrameTimes> since(std::uint64_t first_number) const;
    /// Oldest first.
    [[nodiscard]] const std::deque<Entry>& entries() const { return entries_; }

private:
    Entry* find(std::uint64_t number);
    void release(Entry& entry, Instant now);

    FrameStats& stats_;
    Listener& listener_;
    std::deque<Entry> entries_;
    Instant last_latched_for_;
};

}  // namespace surface::compositor
