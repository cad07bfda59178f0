#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "shared/queue/messages.h"

namespace surface::queue {

/// A frame as the consumer gets it.
struct Frame {
    Slot slot{};
    std::uint64_t number = 0;
    BufferRef buffer;
    Fence fence;
    /// Its scaling mode and dataspace are always given. Its damage is against the frame acquired before it.
    FrameOptions options;
    Size default_size;  ///< The queue's, when the frame came.
};

/// The QUEUED frames, oldest first, and the rules by which one overtakes another. A frame that is dropped
/// leaves its damage to its successor.
class WaitingFrames {
public:
    struct Entry {
        Frame frame;
        bool ready = true;         ///< It may be acquired, and may overtake others.
        bool replaceable = false;  ///< It was queued in mailbox mode.
    };

    void push(Entry entry) { entries_.push_back(std::move(entry)); }
    void mark_ready(std::uint64_t number);

    /// Removes one frame that a newer one replaces. A frame of a shared buffer is replaced even by one that
    /// is not ready, as there is no older picture to keep.
    std::optional<Frame> take_replaced();
    /// Removes the oldest frame if a newer one is due as well, and all up to that one have present times.
    std::optional<Frame> take_overtaken(Instant present_time);
    /// Removes the oldest frame if it is ready and due.
    std::optional<Frame> take_due(Instant present_time);

    /// The earliest present time for which there is a frame to acquire, as things are.
    [[nodiscard]] std::optional<Instant> next_due() const;
    [[nodiscard]] const std::deque<Entry>& entries() const { return entries_; }

private:
    Frame drop(std::size_t index);

    std::deque<Entry> entries_;
};

}  // namespace surface::queue
