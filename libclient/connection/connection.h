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
#include "libclient/connection/inbox.h"
#include "libclient/connection/resource_table.h"
#include "libclient/connection/session_restorer.h"
#include "protocol/channel.h"
#include "shared/move_only_function.h"
#include "shared/wait.h"

namespace surface::client {

/// The socket to the daemon, shared by a session and all that it made.
///
/// Whichever thread needs something reads the socket for all: it updates the queues, hands answers to those
/// who wait, and lines up callbacks for dispatch(). One mutex guards it all, and is never held while
/// sleeping, or while running or destroying a callback.
class Connection {
public:
    using Lock = std::unique_lock<std::mutex>;

    /// Shakes hands over a connected socket.
    static Result<std::shared_ptr<Connection>> open(Fd socket, Duration timeout = std::chrono::seconds(10),
                                                    bool restores_state = false);
    /// Likewise, for a session that outlives the daemon at that path.
    static Result<std::shared_ptr<Connection>> open_restorable(Fd socket, const std::string& path);
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection();

    Lock lock() { return Lock(mutex_); }

    // These take the lock themselves.

    Result<> dispatch(Duration timeout);
    void close();
    [[nodiscard]] int fd() const { return pollable_.get(); }

    // These need the lock. Those that are passed it may let go of it for a while.

    /// Puts a request in line without waiting. Requests leave in the order of their serials.
    Result<wire::Serial> enqueue(wire::RequestBody body);
    /// Waits until the daemon's socket has taken all that is in line.
    Result<> flush(Lock& lock);
    /// Waits for the event that ends a request that has just been enqueued; a refusal becomes the error.
    Result<wire::EventBody> await_answer(Lock& lock, wire::Serial serial, Instant deadline = never);
    Result<wire::EventBody> call(Lock& lock, wire::RequestBody body);
    ResourceTable& resources() { return resources_; }
    Callbacks& callbacks() { return callbacks_; }
    Inbox& inbox() { return inbox_; }
    /// Has dispatch() call it with the event that ends the request. A refusal also counts as unheard.
    void when_answered(wire::Serial serial, MoveOnlyFunction<void(const wire::EventBody&)> callback);
    /// Has dispatch() run it.
    void defer(MoveOnlyFunction<void()> callback);

    using Answer = std::optional<wire::EventBody>;
    /// All that have come, or those up to the one that fills `wanted`.
    void read_events(const Answer* wanted = nullptr);
    /// Returns when something may have changed, or at the deadline.
    void wait(Lock& lock, Instant deadline, const Answer* wanted = nullptr);
    void wake_waiters();
    /// Fails if the connection has ended, and once for each refusal that nobody has heard of.
    Result<> take_failure();
    Result<> check_open() const { return ended_ ? Result<>(*ended_) : Result<>(); }
    /// Fails unless the daemon has what came with restarts.
    Result<> check_has(std::string_view feature) const;
    void set_reconnect_timeout(Duration timeout);

    [[nodiscard]] const DisplayInfo& first_display() const { return welcome_.display; }
    [[nodiscard]] std::uint32_t layer_limit() const { return welcome_.layer_limit; }
    void swap_displays_listener(std::shared_ptr<std::function<void()>>& listener) {
        on_displays_.swap(listener);
    }

    /// Whether that fd of a direct link ends a wait, and makes fd() readable.
    void watch(int fd, bool on);

    std::string socket_path;  ///< Set before the connection is shared.

private:
    // The restorer replaces the socket, and sends the replay without recording it again.
    friend class SessionRestorer;

    explicit Connection(Fd socket) : channel_(std::move(socket), wire::largest_event, wire::Sender::daemon) {}

    Result<> receive(wire::Event event);
    Result<> pass_to_queue(wire::Handle handle, wire::EventBody& event);
    void record_refusal(const wire::Event& event);
    void on_displays_changed(DisplayInfo first);
    void send(wire::Request request);
    void send_unsent();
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
    /// These wait behind the channel's backlog. Encoding one duplicates its buffers' fds.
    std::deque<wire::Request> unsent_;
    wire::Welcome welcome_;
    std::optional<Error> ended_;
    wire::Serial last_serial_ = 0;
    ResourceTable resources_{*this};
    Fd direct_fds_;                              ///< An epoll fd, once there has been a direct link.
    std::unique_ptr<SessionRestorer> restorer_;  ///< Null if the session ends with the daemon.
    bool has_hung_up_ = false;  ///< A send has found that out, and the socket has not been read to its end.

    std::map<wire::Serial, Answer> awaited_;
    std::map<wire::Serial, MoveOnlyFunction<void(const wire::EventBody&)>> when_answered_;
    DueCalls due_;
    Callbacks callbacks_{due_};
    Inbox inbox_{mutex_, due_};
    std::shared_ptr<std::function<void()>> on_displays_;
    bool displays_listener_is_due_ = false;
    std::deque<Error> unhandled_refusals_;
    std::recursive_mutex dispatch_mutex_;  ///< Keeps callbacks in order among threads; taken before `mutex_`.

    // One waiting thread polls the socket, and the others sleep until it has read something.
    bool polling_ = false;
    Fd wake_poller_;
    std::condition_variable changed_;

    // The app polls an epoll fd of the socket and of `has_work_`, as another thread may have drained the
    // socket.
    Fd pollable_;
    Fd has_work_;
    bool has_work_is_set_ = false;
    bool pollable_has_retry_ = false;
};

/// The answer as the event that the request is due.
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

}  // namespace surface::client
