#pragma once

#include <memory>

#include "compositor/native/client.h"

namespace surface::compositor {

/// Connects producers to a queue whose consumer is an app. For each producer the daemon creates a socket
/// pair, and sends one end to the consumer over the broker's socket. The token ends with the broker.
class QueueBroker {
public:
    /// Answers the request with the consumer's end of the broker's socket.
    static Result<std::unique_ptr<QueueBroker>> open(const ServerContext& context, Client& consumer,
                                                     wire::Serial serial, const Token& token);
    QueueBroker(const QueueBroker&) = delete;
    QueueBroker& operator=(const QueueBroker&) = delete;
    ~QueueBroker();

    /// Sends one end of a new socket pair to the consumer, and returns the other end for the producer.
    Result<wire::PassedSocket> introduce();

private:
    QueueBroker(Tokens& tokens, const Token& token, Charge fds, Fd socket);

    Tokens& tokens_;
    Token token_;
    Charge fds_;
    wire::Channel channel_;
};

}  // namespace surface::compositor
