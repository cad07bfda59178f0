#pragma once

#include <unistd.h>

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "libclient/connection/callbacks.h"
#include "libclient/connection/inbox.h"
#include "libclient/connection/session_state.h"
#include "libclient/queue/queue_end.h"
#include "protocol/channel.h"
#include "shared/move_only_function.h"
#include "shared/wait.h"

namespace surface::client {

class DirectLink;
class QueueLink;

/// The socket to the daemon, shared by a session and all that it made.
///
/// Whichever thread needs something reads the socket for all: it updates the queues, hands answers to those
/// who wait, and lines up callbacks for dispatch(). One mutex guards it all, and is never held while
/// sleeping, or while running or destroying a callback.
///
/// A helper thread sleeps until the daemon hangs up, and then connects to its successor. Meanwhile requests
/// go only into the ledger, and those who wait go on waiting.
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
    void swap_displays_listener(std::shared_ptr<std::function<void()>>& listener) {
        on_displays_.swap(listener);
    }

    wire::Handle new_handle() { return wire::Handle{++last_handle_}; }
    Result<wire::Handle> add_layer(const LayerOptions& options);
    Result<LayerKind> adopt_layer(Lock& lock, const wire::AdoptLayer& request);
    /// Returns its queue's listeners, to be destroyed without the lock.
    [[nodiscard]] std::shared_ptr<void> remove_layer(wire::Handle handle);
    void add_queue(wire::Handle handle, QueueEnd& queue);
    /// The daemon is not told.
    void remove_queue(wire::Handle handle);
    /// A queue that reads a socket of its own whenever the daemon's is read.
    void add_direct_link(wire::Handle handle, DirectLink& link);
    /// Whether that fd of a direct link ends a wait, and makes fd() readable.
    void watch(int fd, bool on);
    [[nodiscard]] QueueLink* find_queue(wire::Handle handle) const;

    /// Makes sure that the daemon has the buffer, under its id, for as long as it exists here.
    Result<> add_buffer(Lock& lock, const BufferRef& buffer);
    /// It counts against the session's limits for as long as it exists here.
    Result<BufferRef> allocate_buffer(Lock& lock, const BufferSpec& spec, std::uint32_t generation);
    void drop_unused_buffers();

    std::string socket_path;  ///< Set before the connection is shared.

private:
    enum class Phase : std::uint8_t { attached, away, greeting, restoring };

    struct Restoring {
        explicit Restoring(const SessionState::Buffers& buffers) : session_state(buffers) {}

        SessionState session_state;
        std::string path;
        Duration timeout{};
        Instant lost_at;
        wire::Serial last_serial = 0;     ///< Its answer ends the restoring.
        wire::Serial picture_serial = 0;  ///< Its answer frees those.
        std::vector<std::pair<wire::Serial, std::uint32_t>> replaced;
        std::thread thread;
        pid_t process = ::getpid();
    };

    explicit Connection(Fd socket) : channel_(std::move(socket), wire::largest_event, wire::Sender::daemon) {}

    Result<> receive(wire::Event event);
    Result<> pass_to_queue(wire::Handle handle, wire::EventBody& event);
    void note_refusal(const wire::Event& event);
    void note_displays(DisplayInfo first);
    void send(wire::Request request);
    void send_unsent();
    void after_sending(const Result<>& sent);
    void end(Error reason);
    void update_pollable();

    // In connection_restore.cpp.
    void lose_daemon(Error cause);
    void keep_session();
    void try_reconnect(Lock& lock);
    Result<> restore(const wire::Welcome& welcome);
    /// False if the event needs nothing more.
    bool follow_restoring(wire::Event& event);
    /// Without the lock, once the session has ended.
    void stop_restoring();

    std::mutex mutex_;
    wire::Channel channel_;
    /// These wait behind the channel's backlog. Encoding one duplicates its buffers' fds.
    std::deque<wire::Request> unsent_;
    wire::Welcome welcome_;
    std::optional<Error> ended_;
    wire::Serial last_serial_ = 0;
    std::uint64_t last_handle_ = 0;
    std::size_t layer_count_ = 0;
    std::map<wire::Handle, QueueEnd*> queues_;
    std::map<wire::Handle, DirectLink*> direct_links_;
    Fd direct_fds_;  ///< An epoll fd, once there has been a direct link.
    SessionState::Buffers buffers_;
    std::unique_ptr<Restoring> restoring_;  ///< Null if the session ends with the daemon.
    Phase phase_ = Phase::attached;
    bool has_hung_up_ = false;  ///< A send has found that out, and the socket has not been read to its end.

    std::map<wire::Serial, Answer> awaited_;
    std::map<wire::Serial, MoveOnlyFunction<void(const wire::EventBody&)>> when_answered_;
    DueCalls due_;
    Callbacks callbacks_{due_};
    Inbox inbox_{mutex_, due_};
    std::shared_ptr<std::function<void()>> on_displays_;
    bool displays_listener_is_due_ = false;
    std::deque<Error> unheard_refusals_;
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
