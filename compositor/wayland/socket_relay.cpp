#include "compositor/wayland/socket_relay.h"

#include <linux/sockios.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <array>

#include "compositor/wayland/context.h"
#include "protocol/fd_passing.h"
#include "protocol/untrusted_fds.h"
#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::compositor::wayland {
namespace {

/// The size of libwayland's read buffer. Each client gets one such chunk per turn of the event loop.
constexpr std::size_t request_bytes = 4096;
constexpr std::size_t event_bytes = 16384;
/// libwayland receives and sends at most this many fds in one message.
constexpr std::size_t max_fds_in_write = 28;

/// A borrowed fd, with the get() that FdControl::attach() needs.
struct Placeholder {
    int fd = -1;

    [[nodiscard]] int get() const { return fd; }
};

struct Chunk {
    ssize_t length = 0;  ///< As recvmsg(2) returns it.
    std::vector<Fd> fds{};
    bool has_lost_fds = false;
};

Chunk receive_chunk(int socket, std::span<char> data) {
    wire::FdControl control;
    iovec part{data.data(), data.size()};
    msghdr message{.msg_iov = &part, .msg_iovlen = 1};
    control.prepare_to_receive(message);
    Chunk chunk{::recvmsg(socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC)};
    if (chunk.length >= 0) {
        chunk.fds = wire::FdControl::take_fds(message);
        chunk.has_lost_fds = (message.msg_flags & MSG_CTRUNC) != 0;
    }
    return chunk;
}

template <class Fds>
ssize_t send_chunk(int socket, std::span<char> data, const Fds& fds) {
    wire::FdControl control;
    iovec part{data.data(), data.size()};
    msghdr message{.msg_iov = &part, .msg_iovlen = 1};
    control.attach(message, fds);
    return ::sendmsg(socket, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
}

bool is_writable(int socket) {
    return poll_until(socket, POLLOUT, Instant{});
}

}  // namespace

bool is_drained(int socket) {
    int unread = 0;
    return ::ioctl(socket, SIOCOUTQ, &unread) != 0 || unread == 0;
}

void UnreadFds::keep(Fd socket, std::vector<Charge> charges) {
    ::shutdown(socket.get(), SHUT_RDWR);
    ended_.emplace_back(std::move(socket), std::move(charges));
}

void UnreadFds::sweep() {
    for (auto& [socket, charges] : ended_) {
        if (is_drained(socket.get())) {
            wire::close_socket(std::move(socket));
        }
    }
    std::erase_if(ended_, [](const auto& entry) { return !entry.first; });
}

SocketRelay::~SocketRelay() {
    if (client_) {
        wire::close_socket(close());
    }
}

Result<Fd> SocketRelay::start(EventLoop& loop, const std::function<std::shared_ptr<Listener>()>& listener) {
    std::array<int, 2> pair{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair.data()) != 0) {
        return fail_errno("cannot make a socket pair");
    }
    inner_ = Fd(pair[0]);
    Fd for_libwayland(pair[1]);
    libwayland_fd_ = for_libwayland.get();
    loop_ = &loop;
    listener_ = listener;
    TRY(watch_client());
    inner_watch_ = TRY(loop.watch(inner_.get(), [this, listener](bool /*hung_up*/) {
        pass_events();
        update_congestion(*listener());
    }));
    return for_libwayland;
}

Result<> SocketRelay::watch_client() {
    client_watch_ = TRY(loop_->watch(client_.get(), [this](bool hung_up) { on_client_ready(hung_up); }));
    return {};
}

void SocketRelay::on_client_ready(bool hung_up) {
    // The listener owns the relay, so `owner` keeps both alive if libwayland destroys the client.
    const std::shared_ptr<Listener> owner = listener_();
    if (!pending_bytes_.empty() || awaits_caught_up_) {
        pass_events();
        update_congestion(*owner);
    }
    if (task_.may_start()) {
        const Budgets::Meter meter = task_.measure({.is_typical = false});
        pass_requests(*owner);
    } else if (hung_up) {
        // Even a paused watch keeps reporting the hang-up.
        client_watch_ = {};
    } else {
        client_watch_.set_paused(true);
    }
}

void SocketRelay::on_turn() {
    if (!takes_requests_) {
        return;
    }
    if (client_watch_) {
        client_watch_.set_paused(false);
    } else if (!watch_client()) {
        return listener_()->on_hung_up();
    }
    on_client_ready(false);
}

Fd SocketRelay::close() {
    takes_requests_ = false;
    // The watches hold duplicates of the sockets. Drop them first, because the last close can block.
    client_watch_ = {};
    inner_watch_ = {};
    for (ClientFd& fd : std::exchange(untaken_fds_, {})) {
        fd.discard();
    }
    if (inner_) {
        pass_events();
        pending_fds_.clear();
        wire::close_socket(std::move(inner_));
    }
    return std::move(client_);
}

void SocketRelay::pass_requests(Listener& listener) {
    const auto refuse = [&](const Error& reason) {
        takes_requests_ = false;
        client_watch_ = {};
        listener.on_violation(reason);
    };
    if (const Result<> may_read = closer_.check_before_reading(client_.get(), request_bytes); !may_read) {
        return refuse(may_read.error());
    }
    std::array<char, request_bytes> data;
    Chunk chunk = receive_chunk(client_.get(), data);
    // ECONNRESET is reported once, and requests may still be waiting to be read after it.
    if (chunk.length < 0 && (errno == EAGAIN || errno == EINTR || errno == ECONNRESET)) {
        return;
    }
    if (chunk.length <= 0) {
        return listener.on_hung_up();
    }
    const std::vector<Placeholder> placeholders(chunk.fds.size(), {placeholder_});
    if (const Result<> kept = keep_fds(std::move(chunk.fds), listener); !kept) {
        return refuse(kept.error());
    }
    if (chunk.has_lost_fds) {
        return refuse({ErrorCode::limit, "the daemon had no room for the file descriptors that it sent"});
    }
    // libwayland has read all earlier chunks, so this chunk fits in the socket pair.
    if (send_chunk(inner_.get(), std::span(data).first(chunk.length), placeholders) != chunk.length) {
        return refuse(fail_errno("cannot pass its requests on"));
    }
    do {
        listener.dispatch();
    } while (inner_ && !is_drained(inner_.get()));
}

Result<> SocketRelay::keep_fds(std::vector<Fd> fds, Listener& listener) {
    if (fds.empty()) {
        return {};
    }
    // Each fd is charged twice: once for itself, and once for its placeholder.
    constexpr std::uint64_t cost = 2;
    Result<> outcome;
    if (fds.size() > max_fds_in_write) {
        outcome = fail(ErrorCode::limit, "it has sent {} file descriptors at once, and the limit is {}",
                       fds.size(), max_fds_in_write);
    } else if (untaken_fds_.size() + fds.size() > max::untaken_fds) {
        outcome = fail(ErrorCode::limit, "it has sent more than {} file descriptors that no request takes",
                       max::untaken_fds);
    }
    for (Fd& fd : fds) {
        Result<Charge> charge = outcome ? listener.take_fds(cost) : outcome.error();
        if (charge) {
            untaken_fds_.emplace_back(std::move(fd), closer_, std::move(*charge));
        } else {
            closer_.close(std::move(fd));
            outcome = charge.error();
        }
    }
    return outcome;
}

ClientFd SocketRelay::take_fd() {
    INVARIANT(!untaken_fds_.empty());
    ClientFd fd = std::move(untaken_fds_.front());
    untaken_fds_.pop_front();
    return fd;
}

void SocketRelay::pass_events() {
    std::array<char, event_bytes> data;
    for (bool is_at_end = false; send_pending() && !is_at_end;) {
        Chunk chunk = receive_chunk(inner_.get(), data);
        if (chunk.length <= 0) {
            return;
        }
        pending_bytes_.assign(data.begin(), data.begin() + chunk.length);
        for (Fd& fd : chunk.fds) {
            pending_fds_.emplace_back(std::move(fd), closer_);
        }
        // A read stops early only at the end of the data, or at fds.
        is_at_end = chunk.fds.empty() && chunk.length < std::ssize(data);
    }
}

/// Returns false if some events still wait for room in the client's socket.
bool SocketRelay::send_pending() {
    if (pending_bytes_.empty()) {
        return true;
    }
    const ssize_t sent = send_chunk(client_.get(), pending_bytes_, pending_fds_);
    if (sent < 0 && (errno == EAGAIN || errno == EINTR)) {
        return false;
    }
    if (sent < 0) {
        // Events were lost, so end the connection. Requests that have arrived are still dispatched.
        ::shutdown(client_.get(), SHUT_RDWR);
    }
    pending_bytes_.erase(pending_bytes_.begin(),
                         sent < 0 ? pending_bytes_.end() : pending_bytes_.begin() + sent);
    pending_fds_.clear();
    return pending_bytes_.empty();
}

void SocketRelay::update_congestion(Listener& listener) {
    const bool has_caught_up = awaits_caught_up_ && !is_congested();
    awaits_caught_up_ &= !has_caught_up;
    inner_watch_.set_paused(!pending_bytes_.empty());
    if (client_watch_) {
        client_watch_.set_awaits_writable(!pending_bytes_.empty() || awaits_caught_up_);
    }
    if (has_caught_up) {
        listener.on_caught_up();
    }
}

void SocketRelay::await_caught_up() {
    awaits_caught_up_ = true;
    if (client_watch_) {
        client_watch_.set_awaits_writable(true);
    }
}

bool SocketRelay::is_congested() const {
    return !pending_bytes_.empty() || !is_writable(libwayland_fd_) || !is_writable(client_.get());
}

bool SocketRelay::has_read_all() const {
    return pending_bytes_.empty() && is_drained(libwayland_fd_) && is_drained(client_.get());
}

}  // namespace surface::compositor::wayland
