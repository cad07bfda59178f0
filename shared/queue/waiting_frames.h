#pragma once

#include <deque>
#include <optional>

#include "shared/queue/messages.h"

namespace surface::queue {

struct Frame {
    Slot slot{};
    std::uint64_t number = 0;
    BufferRef buffer;
    Fence fence;
    /// The scaling mode and dataspace are always set. Damage is relative to the last acquired frame.
    FrameOptions options;
    Size default_size;  ///< The queue's default size when the frame was queued.
    std::uint64_t size_generation = 0;
    Instant arrival{};  ///< Only a consumer in an app sets the arrival time.
};

/// The QUEUED frames, oldest first, and the rules for dropping them. The damage of a dropped frame is added
/// to the next frame.
class WaitingFrames {
public:
    struct Entry {
        Frame frame;
        bool ready = true;         ///< The frame may be acquired, and may overtake older frames.
        bool replaceable = false;  ///< The frame was queued in mailbox mode.
    };

    void push(Entry entry) { entries_.push_back(std::move(entry)); }
    void mark_ready(std::uint64_t number);
    /// Holds back frames of this size generation or later. A held frame is never due, and only a frame of the
    /// same generation or in the same shared buffer can replace it.
    void hold_from(std::optional<std::uint64_t> generation) { held_from_ = generation; }
    /// If the oldest frame is ready but held by hold_from(), returns its earliest present time.
    [[nodiscard]] std::optional<Instant> held_due() const;

    /// Removes one frame that a newer frame replaces. In a shared buffer, even a frame that is not ready
    /// replaces the older frame, whose pixels are already overwritten.
    std::optional<Frame> take_replaced();
    /// Removes the oldest frame if a newer frame is ready and due, and all frames up to that newer frame have
    /// present times.
    std::optional<Frame> take_overtaken(Instant present_time);
    /// Removes the oldest frame if the next frame is due. A frame with no present time counts as due.
    std::optional<Frame> take_skipped(Instant present_time);
    /// Removes the oldest frame if it is ready and due.
    std::optional<Frame> take_due(Instant present_time);
    /// Removes the oldest frame, whatever its state.
    std::optional<Frame> take_oldest();

    /// Returns the earliest present time at which one of the current frames can be acquired.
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
