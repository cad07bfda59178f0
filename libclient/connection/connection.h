#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "libclient/connection/callbacks.h"
#include "libclient/connection/helper_thread.h"
#include "libclient/connection/inbox.h"
#include "libclient/connection/resource_table.h"
#include "libclient/connection/session_restorer.h"
#include "protocol/channel.h"
#include "shared/move_only_function.h"
#include "shared/wait.h"

namespace surface::client {

/// Unwraps an answer, and fails unless the answer is an `Event`.
template <class Event>
Result<Event> expect(Result<wire::EventBody> answer) {
    if (!answer) {
        return std::move(answer.error());
    }
    if (auto* event = std::get_if<Event>(&*answer)) {
        return std::move(*event);
    }
    return Error{ErrorCode::protocol, "surfaced answered with the wrong kind of event"};
}

/// The socket to the daemon, shared by a session and every object that the session created.
///
/// Any thread that waits for something reads the socket for all threads: it updates the queues, delivers
/// answers, and schedules callbacks for dispatch(). One mutex guards all state. The mutex is never held while
/// a thread sleeps, or while a callback runs or is destroyed.
class Connection {
public:
    using Lock = std::unique_lock<std::mutex>;

    /// Performs the handshake over a connected socket.
    static Result<std::shared_ptr<Connection>> open(Fd socket, Duration timeout = std::chrono::seconds(10),
                                                    bool restores_state = false);
    /// Like open(), but the session reconnects to `path` when the daemon restarts.
    static Result<std::shared_ptr<Connection>> open_restorable(Fd socket, const std::string& path);
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection();

    Lock lock() { return Lock(mutex_); }

    // These functions need no lock from the caller.

    Result<> dispatch(Duration timeout);
    void close();
    /// Sends a request, and waits until the daemon has granted or refused it.
    Result<> request(wire::RequestBody body);
    /// Sends a request, and waits for its answer, which must be an `Event`.
    template <class Event>
    Result<Event> query(wire::RequestBody body) {
        Lock lock(mutex_);
        return expect<Event>(call(lock, std::move(body)));
    }
    [[nodiscard]] int fd() const { return pollable_.get(); }

    // These functions need the lock. Those with a Lock parameter may release it temporarily.

    /// Queues a request for sending, without waiting. Requests are sent in the order of their serials.
    Result<wire::Serial> enqueue(wire::RequestBody body);
    /// Waits until every queued request has been written to the socket.
    Result<> flush(Lock& lock);
    [[nodiscard]] bool has_backlog() const { return channel_.has_backlog(); }
    /// Calls the queue's on_ping_answered() once the daemon has served all earlier requests. It does not
    /// wait.
    void ping(wire::Handle queue);
    /// Has a helper thread serve the socket until the backlog is sent and all pings are answered. Returns
    /// false if the thread cannot be started.
    bool read_in_background();
    /// Waits for the final answer to a request that was just enqueued. A refusal is returned as the error.
    Result<wire::EventBody> await_answer(Lock& lock, wire::Serial serial, Instant deadline = never);
    Result<wire::EventBody> call(Lock& lock, wire::RequestBody body);
    ResourceTable& resources() { return resources_; }
    Callbacks& callbacks() { return callbacks_; }
    Inbox& inbox() { return inbox_; }
    /// dispatch() will run the callback once, with the first answer that has this serial. A refusal also
    /// makes dispatch() fail.
    void when_answered(wire::Serial serial, MoveOnlyFunction<void(const wire::EventBody&)> callback) {
        when_answered_.emplace(serial, std::move(callback));
    }
    /// Schedules the callback for dispatch().
    void defer(MoveOnlyFunction<void()> callback) {
        due_.push_back(std::move(callback));
        update_pollable();
    }

    using Answer = std::optional<wire::EventBody>;
    /// Handles the events that have arrived, and stops early once `wanted` is filled.
    void read_events(const Answer* wanted = nullptr);
    /// Returns when something may have changed, or at the deadline.
    void wait(Lock& lock, Instant deadline, const Answer* wanted = nullptr);
    void wake_waiters();
    /// Fails if the connection has ended, and once for each refusal that no callback or caller handled. At
    /// most 64 such refusals are kept.
    Result<> take_failure();
    Result<> check_open() const { return ended_ ? Result<>(*ended_) : Result<>(); }

    void set_reconnect_timeout(Duration timeout);

    [[nodiscard]] const DisplayInfo& first_display() const { return welcome_.display; }
    [[nodiscard]] std::uint32_t layer_limit() const { return welcome_.layer_limit; }

    /// Adds a direct link's fd to those that end wait() and make fd() readable, or removes it.
    void watch(int fd, bool on);

    std::string socket_path;  ///< Set before the connection is shared.

private:
    // The restorer replaces the socket, and sends the replay without recording it again.
    friend class SessionRestorer;

    explicit Connection(Fd socket) : channel_(std::move(socket), wire::largest_event, wire::Sender::daemon) {}

    Result<> receive(wire::Event event);
    Result<> pass_to_queue(wire::Handle handle, wire::EventBody& event);
    void record_refusal(const wire::Event& event);
    Result<wire::Serial> record_and_send(wire::RequestBody body);
    void send(wire::Request request);
    void run_reader();
    void after_sending(const Result<>& sent);
    void end(Error reason);
    void end_after_socket_error(Error cause);
    void update_pollable();

    [[nodiscard]] bool has_socket() const { return !restorer_ || restorer_->has_socket(); }
    void detach_socket();
    /// Ends the connection and returns false if the socket cannot be polled.
    bool attach_socket(Fd socket);

    std::mutex mutex_;
    wire::Channel channel_;
    /// Requests wait here unencoded while the channel has a backlog, because encoding duplicates buffer fds.
    std::deque<wire::Request> unsent_;
    wire::Welcome welcome_;
    std::optional<Error> ended_;
    wire::Serial last_serial_ = 0;
    ResourceTable resources_{*this};
    Fd direct_fds_;  ///< An epoll fd for the sockets of direct links, created on first use.
    std::unique_ptr<SessionRestorer> restorer_;  ///< Null if the session ends with the daemon.
    bool has_hung_up_ = false;  ///< A send found the socket closed, but unread events may remain.

    HelperThread reader_;  ///< Started by the first read_in_background().
    Fd wake_reader_;

    std::map<wire::Serial, wire::Handle> pings_;
    std::map<wire::Serial, Answer> awaited_;
    std::map<wire::Serial, MoveOnlyFunction<void(const wire::EventBody&)>> when_answered_;
    DueCalls due_;
    Callbacks callbacks_{due_};
    Inbox inbox_{mutex_, due_};
    std::deque<Error> unhandled_refusals_;
    /// Keeps callbacks in order when several threads dispatch. Take it before `mutex_`.
    std::recursive_mutex dispatch_mutex_;

    // One waiting thread polls the socket, and the others sleep until that thread has read something.
    bool polling_ = false;
    Fd wake_poller_;
    std::condition_variable changed_;

    // The app polls an epoll fd that covers the socket and `has_work_`. The socket alone is not enough,
    // because another thread may already have read the events.
    Fd pollable_;
    Fd has_work_;
    bool has_work_is_set_ = false;
    bool pollable_has_retry_ = false;
};

}  // namespace surface::client
