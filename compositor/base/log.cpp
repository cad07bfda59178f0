#include "compositor/base/log.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <climits>
#include <map>
#include <mutex>

#include <surface/fd.h>

#include "compositor/base/rate.h"
#include "shared/wait.h"

namespace surface::compositor {
namespace {

/// Writes the journal's native protocol directly, because libsystemd blocks when the journal is slow.
class Journal {
public:
    Journal() {
        const char* stream = std::getenv("JOURNAL_STREAM");
        if (struct stat status{}; stream != nullptr && ::fstat(STDERR_FILENO, &status) == 0 &&
                                  fmt::format("{}:{}", status.st_dev, status.st_ino) == stream) {
            socket_ = Fd(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
        }
    }

    [[nodiscard]] bool is_standard_error() const { return static_cast<bool>(socket_); }

    /// Each kind of event has its own rate limit, so that a flood of one kind cannot hide the others.
    bool write(std::string line, const LogFields& fields, unsigned missed) {
        constexpr std::uint32_t each_second = 50;
        const std::scoped_lock lock(mutex_);
        Rate& rate = rates_[fields.event];
        if (Rate after = rate;
            after.count(std::chrono::steady_clock::now(), each_second) == Duration::zero()) {
            rate = after;
        } else {
            return false;
        }
        std::ranges::replace(line, '\n', ' ');
        std::string entry =
            fmt::format("MESSAGE={}{}\nPRIORITY={}\nSYSLOG_IDENTIFIER=surfaced\n", line,
                        missed > 0 ? fmt::format(" ({} lines before this were dropped)", missed) : "",
                        fields.is_warning ? 4 : 6);
        entry += fields.event.empty() ? "" : fmt::format("SURFACED_EVENT={}\n", fields.event);
        entry += fields.pid == 0 ? "" : fmt::format("SURFACED_CLIENT_PID={}\n", fields.pid);
        entry += fields.layer == 0 ? "" : fmt::format("SURFACED_LAYER={}\n", fields.layer);
        const sockaddr_un address{AF_UNIX, "/run/systemd/journal/socket"};
        return ::sendto(socket_.get(), entry.data(), entry.size(), MSG_NOSIGNAL,
                        reinterpret_cast<const sockaddr*>(&address), sizeof address) >= 0;
    }

private:
    Fd socket_;
    std::mutex mutex_;
    std::map<std::string_view, Rate> rates_;
};

bool write_to_standard_error(std::string_view line, unsigned missed) {
    const std::string text =
        fmt::format("{}surfaced: {}\n",
                    missed > 0 ? fmt::format("surfaced: {} log lines were dropped\n", missed) : "", line);
    return poll_until(STDERR_FILENO, POLLOUT, Instant{}) &&
           ::write(STDERR_FILENO, text.data(), text.size()) >= 0;
}

std::mutex taps_mutex;
std::set<const LogTap::Listener*> taps;

}  // namespace

LogTap::LogTap(Listener listener) : listener_(std::move(listener)) {
    const std::scoped_lock lock(taps_mutex);
    taps.insert(&listener_);
}

LogTap::~LogTap() {
    const std::scoped_lock lock(taps_mutex);
    taps.erase(&listener_);
}

void log_line(std::string_view line, const LogFields& fields) {
    static std::atomic<unsigned> dropped{0};
    static Journal journal;
    // A pipe that polls as writable takes PIPE_BUF bytes without blocking.
    line = line.substr(0, PIPE_BUF - 128);

    const unsigned missed = dropped.exchange(0);
    if (!(journal.is_standard_error() ? journal.write(std::string(line), fields, missed)
                                      : write_to_standard_error(line, missed))) {
        dropped += missed + 1;
    }
    const std::scoped_lock lock(taps_mutex);
    for (const LogTap::Listener* tap : taps) {
        (*tap)(line, fields);
    }
}

void LogOnce::write(std::string line) {
    constexpr std::size_t max_remembered = 256;
    if (written_.size() >= max_remembered) {
        written_.clear();
    }
    if (const auto [entry, is_new] = written_.insert(std::move(line)); is_new) {
        log_line(*entry);
    }
}

}  // namespace surface::compositor
