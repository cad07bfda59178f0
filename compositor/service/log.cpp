#include "compositor/service/log.h"

#include <unistd.h>

#include <atomic>
#include <climits>

#include "shared/wait.h"

namespace surface::compositor {

void log_line(std::string_view line) {
    static std::atomic<unsigned> dropped{0};
    // A pipe that polls as writable takes PIPE_BUF bytes without blocking.
    constexpr std::size_t longest = PIPE_BUF - 128;

    const unsigned missed = dropped.exchange(0);
    const std::string text = fmt::format(
        "{}surfaced: {}\n", missed > 0 ? fmt::format("surfaced: {} log lines were dropped\n", missed) : "",
        line.substr(0, longest));
    if (!poll_until(STDERR_FILENO, POLLOUT, Instant{}) ||
        ::write(STDERR_FILENO, text.data(), text.size()) < 0) {
        dropped += missed + 1;
    }
}

void LogOnce::write(std::string line) {
    constexpr std::size_t most_remembered = 256;
    if (written_.size() >= most_remembered) {
        written_.clear();
    }
    if (const auto [entry, is_new] = written_.insert(std::move(line)); is_new) {
        log_line(*entry);
    }
}

}  // namespace surface::compositor
