#pragma once

#include <memory>

#include "compositor/native/client.h"

namespace surface::compositor {

/// The way to a queue whose consumer is an app. The daemon only introduces producers: it gives each one end
/// of a new socket, and sends the other through the door. The token is valid while this lives.
class QueueBroker {
public:
    /// Answers the request with the app's side of the door.
    static Result<std::unique_ptr<QueueBroker>> open(const ServerContext& context, Client& consumer,
                                                     wire::Serial serial, const Token& token);
    QueueBroker(const QueueBroker&) = delete;
    QueueBroker& operator=(const QueueBroker&) = delete;
    ~QueueBroker();

    /// The end for a new producer.
    Result<wire::PassedSocket> introduce();

private:
    QueueBroker(Tokens& tokens, const Token& token, Charge fds, Fd socket);

    Tokens& tokens_;
    Token token_;
    Charge fds_;
    wire::Channel channel_;
};

}  // namespace surface::compositor
