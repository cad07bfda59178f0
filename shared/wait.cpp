#include "shared/wait.h"

#include <algorithm>
#include <cerrno>

namespace surface {

Instant deadline_after(Duration timeout) {
    const Instant now = std::chrono::steady_clock::now();
    return timeout >= never - now ? never : now + std::max(timeout, Duration::zero());
}

timespec timespec_of(Duration duration) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(duration);
    return {.tv_sec = static_cast<std::time_t>(seconds.count()),
            .tv_nsec = static_cast<long>((duration - seconds).count())};
}

bool poll_until(std::span<pollfd> fds, Instant deadline) {
    while (true) {
        const Instant now = std::chrono::steady_clock::now();
        const timespec timeout = timespec_of(deadline > now ? deadline - now : Duration::zero());
        const int ready = ::ppoll(fds.data(), fds.size(), deadline == never ? nullptr : &timeout, nullptr);
        if (ready >= 0 || errno != EINTR) {
            return ready > 0;
        }
    }
}

bool poll_until(int fd, short events, Instant deadline) {
    pollfd entry{.fd = fd, .events = events};
    return poll_until({&entry, 1}, deadline);
}

}  // namespace surface
