#pragma once

#include <cstdint>
#include <optional>

#include <surface/clock.h>

namespace surface {

/// Why a frame or a transaction was presented late. It is due at the refresh that its present time selects
/// or, with no present time, at the first refresh that it could have made.
enum class Lateness : std::uint8_t {
    none,
    app,         ///< The app submitted it after the deadline of that refresh.
    fence,       ///< Its fence signalled after the deadline.
    queue,       ///< Earlier entries of the same queue delayed it.
    compositor,  ///< The daemon did not have the frame ready.
    display,     ///< The display had the frame in time, and missed the refresh.
};

/// When a transaction reached the screen.
struct Presentation {
    Instant latch_time;    ///< The daemon latched the transaction into a frame.
    Instant present_time;  ///< The display began to show that frame.
    Duration refresh_period{};
    Instant compose_time{};  ///< The daemon had composed that frame and committed it to the display.
    Lateness lateness = Lateness::none;
    /// The transaction was applied with a part missing: a frame that it waited for did not arrive in time, or
    /// a transaction that it was to merge was missing or refused.
    bool incomplete = false;

    bool operator==(const Presentation&) const = default;
};

/// The timestamps of one frame of a queue. A step that has not happened has no time.
struct FrameTimes {
    std::uint64_t frame_number = 0;
    Instant queued;                  ///< The frame reached the daemon.
    std::optional<Instant> ready{};  ///< The frame's fences had signalled.
    std::optional<Instant> latched{};
    std::optional<Instant> composed{};
    std::optional<Instant> presented{};
    /// The daemon released the buffer. A display may still read it until the release fence signals.
    std::optional<Instant> released{};
    bool dropped = false;
    Lateness lateness = Lateness::none;

    bool operator==(const FrameTimes&) const = default;
};

/// The frame for which a Choreographer calls back.
struct FrameTick {
    std::uint64_t id = 0;  ///< The id increases, and is the same for all clients that draw for this frame.
    /// To appear at `present_time`, a frame or transaction must be sent, and its fence must signal, by this
    /// time.
    Instant deadline;
    Instant present_time;  ///< Animate to this time.
    Duration refresh_period{};

    bool operator==(const FrameTick&) const = default;
};

}  // namespace surface
