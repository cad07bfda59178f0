#pragma once

#include <memory>

#include "libclient/connection/connection.h"
#include "shared/queue/producer.h"

namespace surface::client {

/// Carries a queue's messages to a consumer in another app, over a separate socket. The link shares the
/// session's lock, waiting and dispatch, so that the queue behaves like a layer's queue.
class DirectLink final : public queue::ProducerLink, public QueueEnd {
public:
    /// Needs the connection's lock.
    DirectLink(std::shared_ptr<Connection> connection, wire::Handle handle, Fd socket);
    DirectLink(const DirectLink&) = delete;
    DirectLink& operator=(const DirectLink&) = delete;
    ~DirectLink() override;

    Lock lock() override { return connection_->lock(); }
    void flush(Lock& lock) override;
    void refresh(Lock& /*lock*/) override { connection_->read_events(); }
    void wait(Lock& lock, Instant deadline) override { connection_->wait(lock, deadline); }

    // The connection calls these functions with its lock held.

    Result<> receive(wire::EventBody event) override;
    void abandon(const Error& reason) override;
    QueueListeners take_listeners() override;
    /// Returns whether the queue changed.
    bool read_socket();

private:
    Result<bool> exchange();
    Result<> send_messages();
    void end(const Error& cause);

    std::shared_ptr<Connection> connection_;
    wire::Handle handle_;
    wire::Channel channel_;
    bool watches_retry_ = false;
};

}  // namespace surface::client
