#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "compositor/base/event_loop.h"
#include "compositor/wayland/client_fd.h"

namespace surface::compositor::wayland {

/// Stands between a client's socket and libwayland, which gets one end of a socket pair instead.
///
/// By itself libwayland keeps the fds that no request takes without telling anybody, and closes fds and the
/// socket on the scene's thread, where a close can block. So the relay keeps the client's fds, counts them,
/// and gives libwayland a placeholder for each. A request's handler exchanges that for the real fd.
class SocketRelay {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        /// Has libwayland serve some of the requests that it has been passed. That may call close().
        virtual void dispatch() = 0;
        virtual Result<Charge> take_fds(std::uint64_t count) = 0;
        /// The client has broken a limit. No more requests are passed on.
        virtual void on_violation(const Error& reason) = 0;
        /// All requests have been served, and no more can come.
        virtual void on_hung_up() = 0;
        /// See await_caught_up().
        virtual void on_caught_up() = 0;
    };

    /// The sockets, their watches, libwayland's two, and some that are on their way.
    static constexpr std::uint64_t own_fds = 8;

    /// `placeholder` is any fd that is quick to close. It must outlive the relay.
    SocketRelay(Fd socket, wire::FdCloser closer, int placeholder)
        : client_(std::move(socket)), closer_(std::move(closer)), placeholder_(placeholder) {}
    SocketRelay(const SocketRelay&) = delete;
    SocketRelay& operator=(const SocketRelay&) = delete;
    ~SocketRelay();

    /// Returns the socket for libwayland. The relay calls the listener only while that exists.
    Result<Fd> start(EventLoop& loop, const std::function<std::shared_ptr<Listener>()>& listener);
    /// Sends what fits of the last events, and gives up the client's socket.
    Fd close();

    /// The oldest fd that no request has taken. libwayland has had a placeholder for it.
    ClientFd take_fd();
    /// The client is far behind with reading its events.
    [[nodiscard]] bool is_congested() const;
    /// The client has read all that libwayland has flushed.
    [[nodiscard]] bool has_read_all() const;
    /// Has the listener told once the client is no longer congested.
    void await_caught_up();

private:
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
    Watch client_watch_;
    Watch inner_watch_;
    std::deque<ClientFd> untaken_fds_;
    // Events that the client's socket had no room for.
    std::vector<char> pending_bytes_;
    std::vector<ClientFd> pending_fds_;
    bool awaits_caught_up_ = false;
};

}  // namespace surface::compositor::wayland
