#pragma once

#include <deque>
#include <optional>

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
    std::uint64_t size_generation = 0;
    Instant arrival{};  ///< Only a consumer in an app notes it.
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
    /// Frames of that size generation or a later one are not due, and only their own generation replaces
    /// them.
    void hold_from(std::optional<std::uint64_t> generation) { held_from_ = generation; }
    /// If only that keeps the oldest frame: the earliest present time for it.
    [[nodiscard]] std::optional<Instant> held_due() const;

    /// Removes one frame that a newer one replaces. A frame of a shared buffer is replaced even by one that
    /// is not ready, as there is no older picture to keep.
    std::optional<Frame> take_replaced();
    /// Removes the oldest frame if a newer one is due as well, and all up to that one have present times.
    std::optional<Frame> take_overtaken(Instant present_time);
    /// Removes the oldest frame if the one after it is due, whether or not they have present times.
    std::optional<Frame> take_skipped(Instant present_time);
    /// Removes the oldest frame if it is ready and due.
    std::optional<Frame> take_due(Instant present_time);
    /// Removes the oldest frame, whatever its state.
    std::optional<Frame> take_oldest();

    /// The earliest present time for which there is a frame to acquire, as things are.
    [[nodiscard]] std::optional<Instant> next_due() const;
    [[nodiscard]] const std::deque<Entry>& entries() const { return entries_; }

private:
    [[nodiscard]] bool is_held(const Entry& entry) const {
        return held_from_ && entry.frame.size_generation >= *held_from_;
    }
    [[nodiscard]] bool is_available(const Entry& entry) const { return entry.ready && !is_held(entry); }
    Frame drop(std::size_t index);

    std::deque<Entry> entries_;
    std::optional<std::uint64_t> held_from_;
};

}  // namespace surface::queue
