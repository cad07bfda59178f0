#pragma once

#include <memory>
#include <thread>

#include "libclient/connection.h"
#include "shared/queue/consumer.h"

namespace surface::client {

/// Lets the holders of one token produce for a queue in this process. For each, the daemon sends a socket
/// through the port's door and has no further part. A thread serves those sockets, so that a producer never
/// waits for the app to dispatch. It trusts no producer. Destroying the port ends them all.
class Port {
public:
    static Result<std::unique_ptr<Port>> open(const std::shared_ptr<Connection>& connection,
                                              const Secret& secret, std::shared_ptr<queue::Consumer> queue);
    Port(const Port&) = delete;
    Port& operator=(const Port&) = delete;
    ~Port();

private:
    class Server;
    Port(std::shared_ptr<Connection> connection, wire::Handle handle)
        : connection_(std::move(connection)), handle_(handle) {}

    std::shared_ptr<Connection> connection_;
    wire::Handle handle_;
    std::shared_ptr<Server> server_;  ///< The thread shares it, as a listener may destroy the port.
    std::thread thread_;
};

}  // namespace surface::client
