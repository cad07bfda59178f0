#include "libclient/connection/session_restorer.h"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "libclient/connection/connection.h"
#include "protocol/socket.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::client {

using namespace std::chrono_literals;

Result<Duration> SessionRestorer::timeout_from_environment() {
    const char* variable = std::getenv("SURFACED_RECONNECT_TIMEOUT");
    const std::string_view text = variable != nullptr && *variable != '\0' ? variable : "30";
    std::uint32_t seconds = 0;
    if (std::from_chars(text.begin(), text.end(), seconds) != std::from_chars_result{text.end()}) {
        return fail(ErrorCode::invalid_argument,
                    "SURFACED_RECONNECT_TIMEOUT is {}, but must be a whole number of seconds",
                    in_quotes(text));
    }
    return std::chrono::seconds(seconds);
}

SessionRestorer::SessionRestorer(Connection& connection, const std::string& socket_path, Duration timeout)
    : connection_(connection), state_(connection.resources().buffers()), timeout_(timeout) {
    std::error_code ignored;
    path_ = std::filesystem::absolute(socket_path, ignored);
}

void SessionRestorer::set_timeout(Duration timeout) {
    timeout_ = std::clamp<Duration>(timeout, 0s, 24h * 365 * 100);
    connection_.wake_waiters();
}

void SessionRestorer::on_socket_error(Error cause) {
    // A daemon that stops permanently removes its socket and its restart state before it closes any session.
    const auto may_come_back = [](const std::string& path) {
        return ::access(path.c_str(), F_OK) == 0 ||
               ::access(wire::restart_state_path(path).c_str(), F_OK) == 0;
    };
    if (timeout_ == 0s || cause.code != ErrorCode::disconnected || !may_come_back(path_)) {
        connection_.end_after_socket_error(std::move(cause));
        return;
    }
    if (phase_ == Phase::connected) {
        lost_at_ = std::chrono::steady_clock::now();
    }
    phase_ = Phase::disconnected;
    connection_.detach_socket();
}

void SessionRestorer::run() {
    Lock lock = connection_.lock();
    Duration pause{};
    while (!connection_.ended_) {
        const Instant deadline = lost_at_ + timeout_;
        if (phase_ == Phase::connected) {
            pause = {};
            const int socket = connection_.channel_.fd();
            lock.unlock();
            poll_until(socket, POLLRDHUP, never);
            lock.lock();
            connection_.read_events();
        } else if (phase_ == Phase::replaying) {
            connection_.wait(lock, never);
        } else if (std::chrono::steady_clock::now() >= deadline) {
            connection_.end(fail(ErrorCode::disconnected,
                                 "lost the connection to surfaced, which has not come back within {:g} s",
                                 std::chrono::duration<double>(timeout_).count()));
        } else if (phase_ == Phase::awaiting_welcome) {
            connection_.wait(lock, deadline);
        } else if (!connection_.changed_.wait_for(lock, pause,
                                                  [this] { return connection_.ended_.has_value(); })) {
            pause = std::clamp<Duration>(2 * pause, 2ms, 50ms);
            try_reconnect(lock);
        }
    }
}

void SessionRestorer::try_reconnect(Lock& lock) {
    lock.unlock();
    auto socket = wire::connect_to(path_);
    lock.lock();
    if (connection_.ended_) {
        return;
    }
    if (!socket) {
        on_socket_error({ErrorCode::disconnected, socket.error().message});
        return;
    }
    if (!connection_.attach_socket(std::move(*socket))) {
        return;
    }
    phase_ = Phase::awaiting_welcome;
    connection_.send({++connection_.last_serial_, wire::Hello{.restores_state = true}});
    connection_.wake_waiters();
}

Result<> SessionRestorer::on_welcome() {
    if (phase_ != Phase::awaiting_welcome) {
        return {};
    }
    phase_ = Phase::replaying;
    connection_.inbox().on_displays_changed();
    connection_.inbox().on_daemon_restart();
    SessionState::Replay replay = state_.replay(connection_.last_serial_);
    for (wire::Request& request : replay.before_queues) {
        connection_.send(std::move(request));
    }
    connection_.resources().resume_queues();
    for (wire::Request& request : replay.after_queues) {
        connection_.send(std::move(request));
    }
    done_serial_ = ++connection_.last_serial_;
    connection_.send({connection_.last_serial_, wire::Restore::done});
    replaced_ = std::move(replay.released);
    if (!replaced_.empty()) {
        picture_serial_ = ++connection_.last_serial_;
        connection_.send({connection_.last_serial_, wire::Restore::await_picture});
    }
    for (const wire::Serial serial : replay.lost) {
        TRY(connection_.receive(
            {serial, wire::Refused{{ErrorCode::abandoned,
                                    "surfaced has restarted, and may have done only a part of this"}}}));
    }
    return {};
}

bool SessionRestorer::filter_event(wire::Event& event) {
    if (phase_ == Phase::replaying && event.serial == done_serial_) {
        phase_ = Phase::connected;
        return false;
    }
    if (event.serial != 0 && event.serial == picture_serial_) {
        for (const auto& [serial, index] : std::exchange(replaced_, {})) {
            std::ignore = connection_.receive({serial, wire::Released{index}});
        }
        return false;
    }
    const auto [is_for_app, reopened] = state_.record(event);
    if (QueueEnd* queue = reopened ? connection_.resources().find_queue(*reopened) : nullptr) {
        queue->on_reopened(event.body);
    }
    return is_for_app;
}

}  // namespace surface::client
