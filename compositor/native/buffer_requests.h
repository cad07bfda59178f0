#pragma once

#include <map>
#include <memory>

#include "compositor/native/client.h"
#include "compositor/native/queue_ends.h"
#include "compositor/native/transactions.h"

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

/// Serves the requests that bring buffers to a consumer: surfaces, queue brokers, and transactions with their
/// buffers.
class BufferRequests {
public:
    BufferRequests(Client& client, QueueEnds& queue_ends, Transactions& transactions,
                   const ServerContext& context)
        : client_(client), queue_ends_(queue_ends), transactions_(transactions), context_(context) {}

    Result<> serve(wire::Serial serial, wire::Apply& request);
    Result<> serve(wire::Serial serial, wire::AddBuffer& request);
    Result<> serve(wire::Serial serial, const wire::AllocateBuffer& request);
    Result<> serve(wire::Serial serial, const wire::DropBuffer& request);
    Result<> serve(wire::Serial serial, const wire::OpenSurface& request);
    Result<> serve(wire::Serial serial, const wire::OpenBroker& request);
    Result<> serve(wire::Serial serial, const wire::ListFrames& request);

    [[nodiscard]] bool has_broker(wire::Handle handle) const { return brokers_.contains(handle); }
    /// Returns false if the handle names no broker.
    bool close_broker(wire::Handle handle) { return brokers_.erase(handle) > 0; }

private:
    Client& client_;
    QueueEnds& queue_ends_;
    Transactions& transactions_;
    const ServerContext& context_;
    std::map<wire::Handle, std::unique_ptr<QueueBroker>> brokers_;
};

}  // namespace surface::compositor
