#pragma once

#include <map>
#include <mutex>
#include <vector>

#include "libclient/connection/session_state.h"
#include "protocol/messages.h"
#include "shared/queue/consumer_half.h"
#include "shared/queue/producer.h"

namespace surface::client {

class Connection;
class DirectLink;

/// The app's listeners, taken from a queue. Destroy them without the connection's lock, because they may own
/// objects whose destructors take that lock.
struct QueueListeners {
    queue::ProducerLink::Listeners producer;
    queue::Listener<queue::ConsumerEvent> consumer;
};

/// This process's end of a BufferQueue. The connection calls these functions with its lock held.
class QueueEnd {
public:
    virtual ~QueueEnd() = default;

    /// Fails if the other end broke the protocol.
    virtual Result<> receive(wire::EventBody event) = 0;
    /// Makes every later call on the queue fail with `reason`.
    virtual void abandon(const Error& reason) = 0;
    /// Called after a restart of the daemon, once the session's layers have been replayed.
    virtual void resume() {}
    /// Called with a restarted daemon's answer to the replayed request that opens this queue.
    virtual void on_reopened(wire::EventBody& /*answer*/) {}
    /// Called after the session has sent a transaction that may change the queue's default size.
    virtual void expect_new_defaults() {}
    /// See Connection::ping().
    virtual void on_ping_answered() {}
    /// Called before the session sends a request that must not overtake the queue's frames.
    virtual void send_withheld_frame() {}
    [[nodiscard]] virtual QueueListeners take_listeners() = 0;
};

/// Tracks a session's handles, layers, queues and buffers. Every call needs the connection's lock.
class ResourceTable {
public:
    using Lock = std::unique_lock<std::mutex>;

    explicit ResourceTable(Connection& connection) : connection_(connection) {}

    wire::Handle new_handle() { return wire::Handle{++last_handle_}; }

    Result<wire::Handle> add_layer(const LayerOptions& options);
    Result<LayerKind> adopt_layer(Lock& lock, const wire::AdoptLayer& request);
    [[nodiscard]] QueueListeners remove_layer(wire::Handle handle);

    void add_queue(wire::Handle handle, QueueEnd& queue);
    /// Adds a queue that has its own socket. The connection reads that socket along with the daemon's.
    void add_direct_link(wire::Handle handle, DirectLink& link);
    /// Removes the entry of a queue whose handle the daemon does not know.
    void remove_queue(wire::Handle handle);
    /// Removes the entry, and destroys the handle in the daemon.
    void destroy_queue(Lock& lock, wire::Handle handle);
    /// Returns null if the handle names no queue.
    [[nodiscard]] QueueEnd* find_queue(wire::Handle handle) const;
    /// Returns whether any queue changed.
    bool read_direct_links();
    void resume_queues();
    void abandon_queues(const Error& reason);
    [[nodiscard]] std::vector<QueueListeners> take_listeners();

    /// Sends the buffer to the daemon, unless the daemon has it already.
    Result<> add_buffer(Lock& lock, const BufferRef& buffer);
    /// Asks the daemon for a buffer, which counts against the session's limits until it is dropped.
    Result<BufferRef> allocate_buffer(Lock& lock, const BufferSpec& spec, std::uint32_t generation,
                                      ModifierList modifiers);
    /// Makes the daemon drop the buffers that this process has destroyed.
    void drop_unused_buffers();
    [[nodiscard]] const SessionState::Buffers& buffers() const { return buffers_; }

private:
    Connection& connection_;
    std::uint64_t last_handle_ = 0;
    std::size_t layer_count_ = 0;
    std::map<wire::Handle, QueueEnd*> queues_;
    std::map<wire::Handle, DirectLink*> direct_links_;
    SessionState::Buffers buffers_;
};

}  // namespace surface::client
