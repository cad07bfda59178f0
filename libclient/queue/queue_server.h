#pragma once

#include <memory>
#include <thread>

#include "libclient/connection/connection.h"
#include "shared/queue/consumer.h"

namespace surface::client {

/// Lets the holders of one token produce for a queue in this process. For each, the daemon sends a socket
/// through the port's door and has no further part. A thread serves those sockets, so that a producer never
/// waits for the app to dispatch. It trusts no producer. Destroying the port ends them all.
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
    std::shared_ptr<Server> server_;  ///< The thread shares it, as a listener may destroy the port.
    std::thread thread_;
};

}  // namespace surface::client
