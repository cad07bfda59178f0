#pragma once

#include <map>
#include <memory>

#include "compositor/native/queue_broker.h"
#include "compositor/native/queue_ends.h"
#include "compositor/native/transactions.h"

namespace surface::compositor {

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
