#include "shared/wait.h"

#include <algorithm>
#include <cerrno>
#include <ctime>

namespace surface {

Instant deadline_after(Duration timeout) {
    const Instant now = std::chrono::steady_clock::now();
    return timeout >= never - now ? never : now + std::max(timeout, Duration::zero());
}

bool poll_until(std::span<pollfd> fds, Instant deadline) {
    while (true) {
        const Instant now = std::chrono::steady_clock::now();
        const Duration left = deadline > now ? deadline - now : Duration::zero();
        const auto seconds = std::chrono::floor<std::chrono::seconds>(left);
        const timespec timeout{.tv_sec = seconds.count(), .tv_nsec = (left - seconds).count()};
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
