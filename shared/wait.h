#pragma once

#include <poll.h>

#include <ctime>
#include <span>

#include <surface/clock.h>

namespace surface {

/// The deadline of a wait without end.
inline constexpr Instant never = Instant::max();

/// Now plus `timeout`, where `forever` gives `never`.
Instant deadline_after(Duration timeout);

timespec timespec_of(Duration duration);

/// poll(2) that goes on after signals. False if the deadline came first.
bool poll_until(std::span<pollfd> fds, Instant deadline);

/// Whether `fd` has one of `events`, an error or a hang-up by the deadline.
bool poll_until(int fd, short events, Instant deadline);

}  // namespace surface
