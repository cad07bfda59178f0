// The part of Connection that carries a session over a restart of the daemon.

#include <pthread.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <charconv>
#include <csignal>
#include <filesystem>

#include "libclient/connection/connection.h"
#include "protocol/socket.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::client {
namespace {

using namespace std::chrono_literals;

Result<Duration> timeout_from_environment() {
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

}  // namespace

Result<std::shared_ptr<Connection>> Connection::open_restorable(Fd socket, const std::string& path) {
    const Duration timeout = TRY(timeout_from_environment());
    auto self = TRY(open(std::move(socket), 10s, timeout > 0s));
    const Lock lock = self->lock();
    self->socket_path = path;
    if (timeout == 0s || self->welcome_.version < wire::version_with_restarts) {
        return self;
    }
    std::error_code ignored;
    self->restoring_ = std::make_unique<Restoring>(self->buffers_);
    self->restoring_->path = std::filesystem::absolute(path, ignored);
    self->restoring_->timeout = timeout;
    // The app's signals are for the app's threads.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    ::pthread_sigmask(SIG_SETMASK, &all, &before);
    try {
        self->restoring_->thread = std::thread([raw = self.get()] { raw->keep_session(); });
    } catch (const std::system_error&) {
        self->restoring_.reset();
    }
    ::pthread_sigmask(SIG_SETMASK, &before, nullptr);
    return self->restoring_ ? Result<std::shared_ptr<Connection>>(self)
                            : Error{ErrorCode::system, "cannot start the session's thread"};
}

Connection::~Connection() {
    if (restoring_ && restoring_->thread.joinable()) {
        close();
    }
}

void Connection::stop_restoring() {
    if (restoring_ && restoring_->thread.joinable()) {
        // A fork has no such thread.
        ::getpid() == restoring_->process ? restoring_->thread.join() : restoring_->thread.detach();
    }
}

void Connection::set_reconnect_timeout(Duration timeout) {
    if (restoring_) {
        restoring_->timeout = std::clamp<Duration>(timeout, 0s, 24h * 365 * 100);
        wake_waiters();
    }
}

void Connection::lose_daemon(Error cause) {
    // A daemon that stops for good takes both files with it, before it closes any session.
    const auto may_come_back = [](const std::string& path) {
        return ::access(path.c_str(), F_OK) == 0 ||
               ::access(wire::restart_state_path(path).c_str(), F_OK) == 0;
    };
    if (!restoring_ || restoring_->timeout == 0s || cause.code != ErrorCode::disconnected ||
        !may_come_back(restoring_->path)) {
        end(within("lost the connection to surfaced", std::move(cause)));
        return;
    }
    if (phase_ == Phase::attached) {
        restoring_->lost_at = std::chrono::steady_clock::now();
    }
    phase_ = Phase::away;
    unsent_.clear();
    channel_.shut_down();
    ::epoll_ctl(pollable_.get(), EPOLL_CTL_DEL, channel_.fd(), nullptr);
    if (std::exchange(pollable_has_retry_, false)) {
        ::epoll_ctl(pollable_.get(), EPOLL_CTL_DEL, channel_.retry_fd(), nullptr);
    }
    wake_waiters();
}

/// The helper thread. It runs and destroys no callback.
void Connection::keep_session() {
    ::pthread_setname_np(::pthread_self(), "surface-session");
    Lock lock(mutex_);
    Duration pause{};
    while (!ended_) {
        const Instant deadline = restoring_->lost_at + restoring_->timeout;
        if (phase_ == Phase::attached) {
            pause = {};
            const int socket = channel_.fd();
            lock.unlock();
            poll_until(socket, POLLRDHUP, never);
            lock.lock();
            read_events();
        } else if (phase_ == Phase::restoring) {
            wait(lock, never);
        } else if (std::chrono::steady_clock::now() >= deadline) {
            end(fail(ErrorCode::disconnected,
                     "lost the connection to surfaced, which has not come back within {:g} s",
                     std::chrono::duration<double>(restoring_->timeout).count()));
        } else if (phase_ == Phase::greeting) {
            wait(lock, deadline);
        } else if (!changed_.wait_for(lock, pause, [this] { return ended_.has_value(); })) {
            pause = std::clamp<Duration>(2 * pause, 2ms, 50ms);
            try_reconnect(lock);
        }
    }
}

void Connection::try_reconnect(Lock& lock) {
    lock.unlock();
    auto socket = wire::connect_to(restoring_->path);
    lock.lock();
    if (ended_) {
        return;
    }
    if (!socket) {
        lose_daemon({ErrorCode::disconnected, socket.error().message});
        return;
    }
    // A thread that still polls the old socket has been woken, and does not look at it again.
    channel_ = wire::Channel(std::move(*socket), wire::largest_event, wire::Sender::daemon);
    has_hung_up_ = false;
    if (epoll_event event{.events = EPOLLIN};
        ::epoll_ctl(pollable_.get(), EPOLL_CTL_ADD, channel_.fd(), &event) != 0) {
        end(fail_errno("cannot watch the socket of the restarted surfaced"));
        return;
    }
    phase_ = Phase::greeting;
    send({++last_serial_, wire::Hello{.oldest = wire::version_with_restarts, .restores_state = true}});
    wake_waiters();
}

Result<> Connection::restore(const wire::Welcome& welcome) {
    phase_ = Phase::restoring;
    note_displays(welcome.display);
    inbox_.note_restart();
    SessionState::Replay replay = restoring_->session_state.replay(last_serial_);
    for (wire::Request& request : replay.before_queues) {
        send(std::move(request));
    }
    for (const auto& [handle, queue] : queues_) {
        queue->resume();
    }
    for (wire::Request& request : replay.after_queues) {
        send(std::move(request));
    }
    restoring_->last_serial = ++last_serial_;
    send({last_serial_, wire::Restore::done});
    restoring_->replaced = std::move(replay.released);
    if (!restoring_->replaced.empty()) {
        restoring_->picture_serial = ++last_serial_;
        send({last_serial_, wire::Restore::await_picture});
    }
    for (const wire::Serial serial : replay.lost) {
        TRY(receive(
            {serial, wire::Refused{{ErrorCode::abandoned,
                                    "surfaced has restarted, and may have done only a part of this"}}}));
    }
    return {};
}

bool Connection::follow_restoring(wire::Event& event) {
    if (phase_ == Phase::restoring && event.serial == restoring_->last_serial) {
        phase_ = Phase::attached;
        return false;
    }
    if (event.serial != 0 && event.serial == restoring_->picture_serial) {
        for (const auto& [serial, index] : std::exchange(restoring_->replaced, {})) {
            std::ignore = receive({serial, wire::Released{index}});
        }
        return false;
    }
    const auto [is_for_app, reopened] = restoring_->session_state.note(event);
    if (const auto queue = reopened ? queues_.find(*reopened) : queues_.end(); queue != queues_.end()) {
        queue->second->on_reopened(event.body);
    }
    return is_for_app;
}

}  // namespace surface::client
