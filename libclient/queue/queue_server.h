#pragma once

#include <memory>
#include <thread>

#include "libclient/connection/connection.h"
#include "shared/queue/consumer.h"

namespace surface::client {

/// Lets the holders of one token produce for a queue in this process. For each producer, the daemon sends a
/// socket over the broker socket, and takes no further part. A thread serves the producers, so that they
/// never wait for the app to dispatch. Producers are not trusted. The destructor disconnects all producers.
class QueueServer {
public:
    static Result<std::unique_ptr<QueueServer>> open(const std::shared_ptr<Connection>& connection,
                                                     const Secret& secret,
                                                     std::shared_ptr<queue::Consumer> queue);
    QueueServer(const QueueServer&) = delete;
    QueueServer& operator=(const QueueServer&) = delete;
    ~QueueServer();

private:
    class Server;
    QueueServer(std::shared_ptr<Connection> connection, wire::Handle handle)
        : connection_(std::move(connection)), handle_(handle) {}

    std::shared_ptr<Connection> connection_;
    wire::Handle handle_;
    /// The thread shares ownership, because a listener on that thread may destroy the QueueServer.
    std::shared_ptr<Server> server_;
    std::thread thread_;
};

}  // namespace surface::client
