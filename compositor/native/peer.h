#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "compositor/base/event_loop.h"
#include "protocol/channel.h"
#include "protocol/messages.h"

namespace surface::compositor {

/// The daemon's end of one client's socket. It shares the thread fairly with other clients, and stops reading
/// from a client that leaves its answers unread, which bounds what can pile up for it. What a client
/// sent before it went is still read.
class Peer {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        /// `now` is the real time. An error ends the connection.
        virtual Result<> on_request(wire::Request request, Instant now) = 0;
        /// The backlog has been sent.
        virtual void on_drained() = 0;
        /// Called once. The listener must not destroy the peer from inside it.
        virtual void on_closed(const Error& reason) = 0;
    };

    /// `closer` gets the fds that the client should not have sent.
    Peer(Fd socket, EventLoop& loop, wire::FdCloser closer, Listener& listener);
    Peer(const Peer&) = delete;
    Peer& operator=(const Peer&) = delete;
    ~Peer();

    void start();
    /// For what the client has asked for. While that waits in the backlog, no request is read.
    void answer(wire::Event event);
    /// For what it has not, and may never read. Hold such events back while there is a backlog.
    void send(wire::Event event);
    /// Tells the client why, if it still listens.
    void close(const Error& reason);
    /// Leaves requests unread, for a reason of the listener's.
    void set_busy(bool busy);
    /// Leaves requests unread for a while, to give back time that one of them has taken from the others.
    void throttle(Duration time);
    /// The kernel clears a device's memory at once, so a client that keeps asking is held to a quarter of the
    /// thread.
    void throttle_after_allocating(Instant start) {
        throttle(3 * (std::chrono::steady_clock::now() - start));
    }

    [[nodiscard]] bool has_backlog() const { return channel_.has_backlog(); }
    /// Nobody is left to hear an answer.
    [[nodiscard]] bool has_gone() const { return has_gone_; }

private:
    void read_requests(bool hung_up);
    Result<bool> read_request(Instant now);
    void after_sending(const Result<>& sent);
    void update_pause();
    void note_gone();
    [[nodiscard]] bool takes_requests() const {
        return open_ && !throttle_ && (has_gone_ || (!busy_ && !owes_answers_));
    }

    EventLoop& loop_;
    Listener& listener_;
    wire::Channel channel_;
    Watch readable_;
    Watch retry_;
    Watch throttle_;
    bool open_ = true;
    bool has_gone_ = false;
    bool owes_answers_ = false;
    bool busy_ = false;
};

}  // namespace surface::compositor
