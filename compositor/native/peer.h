#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <variant>

#include "compositor/base/event_loop.h"
#include "compositor/core/budgets.h"
#include "protocol/channel.h"
#include "protocol/messages.h"

namespace surface::compositor {

/// The daemon's end of one client's socket. It reads requests in short turns, within the client's budget. It
/// stops reading from a client that leaves answers unread, which bounds the backlog. Requests that a client
/// sent before it hung up are still read.
class Peer {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        /// Says what on_request() will have to do.
        [[nodiscard]] virtual Work work_for(const wire::Request& request) const = 0;
        /// `now` is the real time. An error ends the connection.
        virtual Result<> on_request(wire::Request request, Instant now) = 0;
        /// The backlog has been sent.
        virtual void on_drained() = 0;
        /// Called once. The listener must not destroy the peer during this call.
        virtual void on_closed(const Error& reason) = 0;
    };

    /// `closer` gets the fds that the client should not have sent.
    Peer(Fd socket, EventLoop& loop, Budgets& budgets, std::uint64_t session, wire::FdCloser closer,
         Listener& listener);
    Peer(const Peer&) = delete;
    Peer& operator=(const Peer&) = delete;
    ~Peer();

    void start();
    /// Sends the answer to a request. While an answer waits in the backlog, no request is read.
    void answer(wire::Event event);
    /// Sends an unrequested event. The client may never read it, so hold such events back during a backlog.
    void send(wire::Event event);
    /// Ends the connection, and sends the reason if the client is still connected.
    void close(const Error& reason);
    /// Stops reading requests while `busy` is true.
    void set_busy(bool busy);
    /// Stops reading requests for `time`.
    void throttle(Duration time);
    /// Splits a long request: `rest` runs in a step of its own, before the next request is read. Call this
    /// only during such a step, or from Listener::on_request().
    void continue_with(Work work, MoveOnlyFunction<void()> rest) {
        next_ = Continuation{work, std::move(rest)};
    }

    [[nodiscard]] bool has_backlog() const { return channel_.has_backlog(); }
    /// Whether the client has hung up, so that answers are useless.
    [[nodiscard]] bool has_gone() const { return has_gone_; }

private:
    void read_requests(bool hung_up);
    struct Continuation {
        Work work;
        MoveOnlyFunction<void()> run;
    };

    [[nodiscard]] Work next_work() const;
    Result<bool> take_step(Instant now);
    void after_sending(const Result<>& sent);
    void update_pause();
    void note_gone();
    [[nodiscard]] bool takes_requests() const {
        return open_ && !throttle_timer_ && !task_.is_waiting() && (has_gone_ || (!busy_ && !owes_answers_));
    }

    EventLoop& loop_;
    Listener& listener_;
    wire::Channel channel_;
    Budgets::Task task_;
    /// A request is received, decoded and handled in three steps, because a large one may wait before each.
    std::variant<std::monostate, wire::Packet, wire::Request, Continuation> next_;
    Watch readable_;
    Watch retry_;
    Watch throttle_timer_;
    bool open_ = true;
    bool has_gone_ = false;
    bool owes_answers_ = false;
    bool busy_ = false;
};

}  // namespace surface::compositor
