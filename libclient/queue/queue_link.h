#pragma once

#include <memory>

#include "libclient/connection/connection.h"
#include "shared/queue/producer.h"

namespace surface::client {

/// Carries a layer's queue messages over its session's connection, in order with the transactions.
class QueueLink final : public queue::ProducerLink, public QueueEnd {
public:
    QueueLink(std::shared_ptr<Connection> connection, wire::Handle handle)
        : connection_(std::move(connection)), handle_(handle) {
        half.prepare_to_resume();
    }
    QueueLink(const QueueLink&) = delete;
    QueueLink& operator=(const QueueLink&) = delete;
    ~QueueLink() override;

    /// Creates a link whose destructor destroys `handle` in the daemon. Needs the connection's lock.
    static std::shared_ptr<QueueLink> adopt(const std::shared_ptr<Connection>& connection,
                                            wire::Handle handle);

    Lock lock() override { return connection_->lock(); }
    void flush(Lock& lock) override;
    void refresh(Lock& lock) override;
    void wait(Lock& lock, Instant deadline) override { connection_->wait(lock, deadline); }
    Result<std::vector<FrameTimes>> frame_times(Lock& lock, std::uint64_t first_number) override;

    // The connection calls these functions with its lock held.

    Result<> receive(wire::EventBody event) override;
    void abandon(const Error& reason) override { half.abandon(reason); }
    void resume() override;
    QueueListeners take_listeners() override;
    /// Call this after a resize. The next refresh() then fetches the new size in a round trip.
    void expect_new_defaults() { ++resizes_sent_; }

private:
    void enqueue_messages();

    std::shared_ptr<Connection> connection_;
    wire::Handle handle_;
    bool owns_handle_ = false;
    std::uint64_t resizes_sent_ = 0;
    std::uint64_t resizes_confirmed_ = 0;
};

}  // namespace surface::client
