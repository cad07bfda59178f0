#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "compositor/service/event_loop.h"
#include "protocol/channel.h"
#include "protocol/messages.h"

namespace surface::compositor {

/// The daemon's end of one client's socket. It shares the thread fairly with other clients, and stops reading
/// from a client that has stopped reading itself, which bounds what can pile up for it.
class Peer {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        /// An error ends the connection.
        virtual Result<> on_request(wire::Request request) = 0;
        /// The backlog has been sent.
        virtual void on_drained() = 0;
        /// Called once. The listener must not destroy the peer from inside it.
        virtual void on_closed(const Error& reason) = 0;
    };

    Peer(Fd socket, EventLoop& loop, Listener& listener);
    Peer(const Peer&) = delete;
    Peer& operator=(const Peer&) = delete;
    ~Peer();

    void start();
    void send(wire::Event event);
    /// Tells the client why, if it still listens.
    void close(const Error& reason);
    /// Leaves requests unread, for a reason of the listener's.
    void set_busy(bool busy);

    [[nodiscard]] bool has_backlog() const { return channel_.has_backlog(); }

private:
    void read_requests(bool hung_up);
    Result<bool> read_request();
    void after_sending(const Result<>& sent);
    [[nodiscard]] bool takes_requests() const { return open_ && !busy_ && !has_backlog(); }

    EventLoop& loop_;
    Listener& listener_;
    wire::Channel channel_;
    Watch readable_;
    Watch retry_;
    bool open_ = true;
    bool busy_ = false;
};

}  // namespace surface::compositor
