#include "tests/bench/crowd/watchdog.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <array>

#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::bench {

Watchdog::Watchdog() : socket_(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) {
    sockaddr_un address{.sun_family = AF_UNIX};
    (directory_ / "notify").copy(address.sun_path, sizeof address.sun_path - 1);
    if (::bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        throw Failure(fail_errno("cannot bind the watchdog's socket"));
    }
}

test::Environment Watchdog::environment() const {
    return {{"NOTIFY_SOCKET", directory_ / "notify"},
            {"WATCHDOG_USEC", std::to_string(std::chrono::microseconds(5 * time_between_pings).count())},
            {"WATCHDOG_PID", std::nullopt}};
}

void Watchdog::listen_until(Instant deadline) {
    for (Instant now = std::chrono::steady_clock::now(); now < deadline;) {
        last_ping_ = last_ping_.value_or(now);
        poll_until(socket_.get(), POLLIN, deadline);
        now = std::chrono::steady_clock::now();
        longest_gap_ = std::max(longest_gap_, now - *last_ping_);
        std::array<char, 4096> message{};
        if (::recv(socket_.get(), message.data(), message.size() - 1, 0) > 0 &&
            std::string_view(message.data()).find("WATCHDOG=1") != std::string_view::npos) {
            last_ping_ = now;
        }
    }
}

}  // namespace surface::bench
