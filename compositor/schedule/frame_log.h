#pragma once

#include <array>
#include <deque>
#include <functional>
#include <vector>

#include "compositor/schedule/frame_timeline.h"

namespace surface::compositor {

/// Statistics over all the frames of one layer.
struct FrameStats {
    struct Late {
        std::uint64_t count = 0;
        Duration total{};  ///< The total time by which these frames missed their refreshes.
        Duration worst{};
        Instant last;
    };

    std::uint64_t queued = 0;
    std::uint64_t presented = 0;
    std::uint64_t dropped = 0;
    Duration latency{};  ///< The sum over all frames of the time from queue to present.
    std::array<Late, causes_of_lateness + 1> late{};  ///< Indexed by Lateness.
};

/// Records the timestamps of the most recent frames from one source. An event is ignored if its frame is no
/// longer in the log, or has already passed that stage.
class FrameLog {
public:
    struct Entry {
        FrameTimes times;
        FramePlan due;
        std::int32_t pid = 0;  ///< The producer's process.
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
        /// Called once per frame, when the frame is finished or is about to be evicted from the log.
        virtual void on_finished(const Entry& entry) = 0;
    };

    FrameLog(FrameStats& stats, Listener& listener) : stats_(stats), listener_(listener) {}

    /// Frame numbers must increase.
    void queued(const Entry& entry);
    void ready(std::uint64_t number, Instant now);
    /// Records that earlier frames in the queue have delayed this frame.
    void held_back(std::uint64_t number);
    /// `vblank` is the refresh that the frame was latched for.
    void latched(std::uint64_t number, Instant now, const Vsync& vblank);
    void presented(std::uint64_t number, const Presentation& shown);
    /// A frame that was never latched counts as dropped.
    void released(std::uint64_t number, Instant now);
    /// Marks as dropped every unlatched frame for which `waits` returns false.
    void find_dropped(Instant now, const std::function<bool(std::uint64_t number)>& waits);
    /// Empties the log. Frame numbers may restart afterwards.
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
    std::size_t waiting_ = 0;  ///< How many entries wait to be latched.
    Instant last_latched_for_;
};

}  // namespace surface::compositor
