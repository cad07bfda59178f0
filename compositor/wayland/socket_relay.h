#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include <surface/fd.h>

#include "compositor/base/event_loop.h"
#include "compositor/clients/resource_accounting.h"
#include "compositor/core/budgets.h"
#include "protocol/untrusted_fds.h"
#include "shared/fd_kind.h"

namespace surface::compositor::wayland {

/// An untrusted fd from a client. The destructor leaves any close that could block to another thread.
class ClientFd {
public:
    ClientFd(Fd fd, wire::FdCloser closer, Charge charge = {})
        : fd_(std::move(fd)), closer_(std::move(closer)), charge_(std::move(charge)) {}
    ClientFd(ClientFd&&) noexcept = default;
    ClientFd& operator=(ClientFd&&) = delete;
    ~ClientFd() {
        if (fd_ && kind_of(fd_.get()) == FdKind::other) {
            closer_.close(std::move(fd_));
        }
    }

    [[nodiscard]] int get() const { return fd_.get(); }
    /// Returns the fd if it could be a buffer or a fence, whose close a client cannot stall. Otherwise
    /// returns an empty Fd.
    [[nodiscard]] Fd take_if_safe() { return kind_of(fd_.get()) == FdKind::other ? Fd() : std::move(fd_); }
    /// Returns the fd for use on any thread. Its last owner hands it to the closer.
    [[nodiscard]] std::shared_ptr<const Fd> share() {
        return {new Fd(std::move(fd_)),
                [closer = closer_](Fd* fd) mutable { closer.close(std::move(*std::unique_ptr<Fd>(fd))); }};
    }
    /// Closes the fd on the closer's thread whatever its kind: the last close of a large memfd is slow too.
    void discard() { closer_.close(std::move(fd_)); }

private:
    Fd fd_;
    wire::FdCloser closer_;
    Charge charge_;
};

/// Whether the peer has read all that was sent, or has closed its end.
bool is_drained(int socket);

/// The kernel charges sent fds to the daemon's user until the client reads them, even after a disconnect.
/// This class keeps those fds charged to the client's user until then.
class UnreadFds {
public:
    /// Keeps the charges of an ended connection until sweep() finds its socket drained.
    void keep(Fd socket, std::vector<Charge> charges);
    void sweep();

private:
    std::vector<std::pair<Fd, std::vector<Charge>>> ended_;
};

/// Forwards data between a client's socket and libwayland, which gets one end of a socket pair instead.
///
/// libwayland silently keeps the fds that no request takes. It also closes fds and the socket on the scene's
/// thread, where a close can block. So the relay keeps and counts the client's fds, and gives libwayland a
/// placeholder for each. A request's handler exchanges the placeholder for the real fd.
class SocketRelay {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        /// Makes libwayland dispatch some of the forwarded requests. This may call SocketRelay::close().
        virtual void dispatch() = 0;
        virtual Result<Charge> take_fds(std::uint64_t count) = 0;
        /// The client has exceeded a limit. The relay forwards no more requests.
        virtual void on_violation(const Error& reason) = 0;
        /// The client has hung up, and all its requests have been dispatched.
        virtual void on_hung_up() = 0;
        /// See await_caught_up().
        virtual void on_caught_up() = 0;
    };

    /// The fds that a connection costs: the sockets, their watches, libwayland's two, and some in transit.
    static constexpr std::uint64_t own_fds = 8;

    /// `placeholder` is any fd that is quick to close. It must outlive the relay.
    SocketRelay(Fd socket, wire::FdCloser closer, int placeholder, Budgets& budgets, std::uint64_t session)
        : client_(std::move(socket)),
          closer_(std::move(closer)),
          placeholder_(placeholder),
          task_(budgets, session, [this] { on_turn(); }) {}
    SocketRelay(const SocketRelay&) = delete;
    SocketRelay& operator=(const SocketRelay&) = delete;
    ~SocketRelay();

    /// Returns the socket for libwayland. The relay holds the pointer from `listener` during each callback.
    Result<Fd> start(EventLoop& loop, const std::function<std::shared_ptr<Listener>()>& listener);
    /// Sends as many of the remaining events as fit, and returns the client's socket.
    Fd close();

    /// Returns the oldest fd that no request has taken yet.
    ClientFd take_fd();
    /// Whether the client is so far behind with reading events that a socket is filling up.
    [[nodiscard]] bool is_congested() const;
    /// Whether the client has read everything that libwayland has flushed.
    [[nodiscard]] bool has_read_all() const;
    /// Calls Listener::on_caught_up() once the client is no longer congested.
    void await_caught_up();

private:
    Result<> watch_client();
    void on_client_ready(bool hung_up);
    void on_turn();
    void pass_requests(Listener& listener);
    Result<> keep_fds(std::vector<Fd> fds, Listener& listener);
    void pass_events();
    bool send_pending();
    void update_congestion(Listener& listener);

    Fd client_;
    Fd inner_;                ///< The relay's end of the pair.
    int libwayland_fd_ = -1;  ///< The other end, which libwayland owns.
    wire::FdCloser closer_;
    int placeholder_;
    Budgets::Task task_;
    EventLoop* loop_ = nullptr;
    std::function<std::shared_ptr<Listener>()> listener_;
    bool takes_requests_ = true;
    Watch client_watch_;
    Watch inner_watch_;
    std::deque<ClientFd> untaken_fds_;
    // Events that the client's socket had no room for.
    std::vector<char> pending_bytes_;
    std::vector<ClientFd> pending_fds_;
    bool awaits_caught_up_ = false;
};

}  // namespace surface::compositor::wayland
