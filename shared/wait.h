#pragma once

#include <poll.h>

#include <ctime>
#include <span>

#include <surface/clock.h>

namespace surface {

/// The deadline of a wait without end.
inline constexpr Instant never = Instant::max();

/// Returns the current time plus `timeout`, or `never` if the timeout is `forever`.
Instant deadline_after(Duration timeout);

timespec timespec_of(Duration duration);

/// Calls poll(2), and retries after signals. Returns false if the deadline came first.
bool poll_until(std::span<pollfd> fds, Instant deadline);

/// Whether `fd` has one of `events`, an error or a hang-up by the deadline.
bool poll_until(int fd, short events, Instant deadline);

}  // namespace surface
