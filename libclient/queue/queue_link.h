#pragma once

// The two ways in which a session's producer reaches its consumer: through the daemon, or directly.

#include <memory>

#include "libclient/connection/connection.h"
#include "shared/queue/producer.h"

namespace surface::client {

/// A producer's link that shares its session's lock, waiting and dispatch.
class SessionLink : public queue::ProducerLink, public QueueEnd {
public:
    SessionLink(const SessionLink&) = delete;
    SessionLink& operator=(const SessionLink&) = delete;

    Lock lock() override { return connection_->lock(); }
    void refresh(Lock& /*lock*/) override { connection_->read_events(); }
    void wait(Lock& lock, Instant deadline) override { connection_->wait(lock, deadline); }
    QueueListeners take_listeners() override { return {.producer = std::exchange(listeners, {})}; }

protected:
    SessionLink(std::shared_ptr<Connection> connection, wire::Handle handle)
        : connection_(std::move(connection)), handle_(handle) {}
    /// Passes the message to the half, and schedules the listener calls that result.
    Result<> deliver(queue::ToProducer message);
    void schedule_calls();

    std::shared_ptr<Connection> connection_;
    wire::Handle handle_;
};

/// Carries a layer's queue messages over its session's connection, in order with the transactions.
class QueueLink final : public SessionLink {
public:
    QueueLink(std::shared_ptr<Connection> connection, wire::Handle handle)
        : SessionLink(std::move(connection), handle) {
        half.prepare_to_resume();
        half.allow_withholding();
    }
    ~QueueLink() override;

    /// Creates a link whose destructor destroys `handle` in the daemon. Needs the connection's lock.
    static std::shared_ptr<QueueLink> adopt(const std::shared_ptr<Connection>& connection,
                                            wire::Handle handle);

    void flush(Lock& lock) override;
    bool drain(Lock& lock, bool may_wait) override;
    bool fetch_defaults(Lock& lock, bool may_wait) override;
    Result<std::vector<FrameTimes>> frame_times(Lock& lock, std::uint64_t first_number) override;

    Result<> receive(wire::EventBody event) override;
    void abandon(const Error& reason) override { half.abandon(reason); }
    void resume() override;
    /// The next fetch_defaults() gets the new size in a round trip.
    void expect_new_defaults() override { ++resizes_sent_; }
    void on_ping_answered() override;
    void send_withheld_frame() override;

private:
    void enqueue_messages();
    void ping();

    bool owns_handle_ = false;
    std::uint64_t resizes_sent_ = 0;
    std::uint64_t resizes_confirmed_ = 0;
    std::optional<std::uint64_t> resizes_at_ping_;  ///< Set while a ping is unanswered.
};

/// Carries a queue's messages to a consumer in another app, over a separate socket.
class DirectLink final : public SessionLink {
public:
    /// Needs the connection's lock.
    DirectLink(std::shared_ptr<Connection> connection, wire::Handle handle, Fd socket);
    ~DirectLink() override;

    void flush(Lock& lock) override;

    Result<> receive(wire::EventBody event) override;
    void abandon(const Error& reason) override;
    /// Needs the connection's lock. Returns whether the queue changed.
    bool read_socket();

private:
    Result<bool> exchange();
    Result<> send_messages();
    void end(const Error& cause);

    wire::Channel channel_;
    bool watches_retry_ = false;
};

}  // namespace surface::client
