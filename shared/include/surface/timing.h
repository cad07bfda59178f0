#pragma once

#include <cstdint>
#include <optional>

#include <surface/clock.h>

namespace surface {

/// Why a frame or a transaction was seen later than it was due. It is due at the refresh that its present
/// time asks for, or without one at the first that it could have made.
enum class Lateness : std::uint8_t {
    none,
    app,         ///< It came after that refresh's deadline.
    fence,       ///< Its fence signalled after the deadline.
    queue,       ///< Earlier ones of its queue took its turn.
    compositor,  ///< The daemon did not have the frame ready.
    display,     ///< The display had the frame in time, and missed the refresh.
};

/// When a transaction reached the screen.
struct Presentation {
    Instant latch_time;    ///< The daemon took it into a frame.
    Instant present_time;  ///< The display began to show that frame.
    Duration refresh_period{};
    Instant compose_time{};  ///< That frame was drawn, and with the display.
    Lateness lateness = Lateness::none;
    /// It went on without a frame that it waited for, or without a transaction that was to be merged.
    bool incomplete = false;

    bool operator==(const Presentation&) const = default;
};

/// What has become of one frame of a queue. A step that it has not taken has no time.
struct FrameTimes {
    std::uint64_t frame_number = 0;
    Instant queued;                  ///< It reached the daemon.
    std::optional<Instant> ready{};  ///< Its fences had signalled.
    std::optional<Instant> latched{};
    std::optional<Instant> composed{};
    std::optional<Instant> presented{};
    std::optional<Instant> released{};  ///< The daemon let go of it; a display may need it until its fence.
    bool dropped = false;
    Lateness lateness = Lateness::none;

    bool operator==(const FrameTimes&) const = default;
};

/// The frame for which a Choreographer calls back.
struct FrameTick {
    std::uint64_t id = 0;  ///< It rises, and is the same for all who draw for this frame.
    /// A frame or a transaction that has been sent by then, with its fence signalled, is seen at
    /// `present_time`.
    Instant deadline;
    Instant present_time;  ///< Animate to this time.
    Duration refresh_period{};

    bool operator==(const FrameTick&) const = default;
};

}  // namespace surface
