#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "compositor/schedule/lateness.h"

namespace surface::compositor {

/// The times of a queue's last frames. Steps of frames that it has forgotten, or that are taken again, are
/// passed over.
class FrameLog {
public:
    /// Frames come in the order of their numbers.
    void queued(std::uint64_t number, Instant now, const FramePlan& due);
    void ready(std::uint64_t number, Instant now);
    /// For the frame that is to be seen at `vblank`.
    void latched(std::uint64_t number, Instant now, const Vsync& vblank);
    void presented(std::uint64_t number, const Presentation& shown);
    void released(std::uint64_t number, Instant now);
    /// Notes as dropped each that has not been latched, and waits no more.
    void find_dropped(Instant now, const std::function<bool(std::uint64_t number)>& waits);

    [[nodiscard]] std::uint64_t last_number() const;
    [[nodiscard]] std::vector<FrameTimes> since(std::uint64_t first_number) const;

private:
    struct Entry {
        FrameTimes times;
        FramePlan due;
        bool waited = false;
    };

    Entry* find(std::uint64_t number);

    std::deque<Entry> entries_;
    Instant last_latched_for_;
};

}  // namespace surface::compositor
