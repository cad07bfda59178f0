#pragma once

#include <memory>
#include <optional>

#include "compositor/inspect/stream.h"
#include "compositor/native/client.h"

namespace surface::compositor {

/// Serves an operator's commands: inspect the daemon, remove a layer, disconnect clients and reload the
/// configuration.
class OperatorRequests {
public:
    OperatorRequests(Client& client, const ServerContext& context) : client_(client), context_(context) {}

    Result<> serve(wire::Serial serial, const wire::Inspect& request);
    Result<> serve(wire::Serial serial, const wire::RemoveLayer& request);
    Result<> serve(wire::Serial serial, const wire::Disconnect& request);
    Result<> serve(wire::Serial serial, const wire::Reload& request);

    /// Ends the inspection if the client has lost a permission that the inspection needs.
    void enforce_privilege();

private:
    /// One Inspect request, which lives while its report or stream is being written to the client.
    struct Inspection {
        wire::Inspect request;
        Charge charge;
        Charge fds;
        std::shared_ptr<StreamWriter> writer{};
        std::unique_ptr<Stream> stream{};  ///< Null for a single report.
    };

    /// Checks the permissions, and answers the request.
    Result<> inspect(wire::Serial serial, const wire::Inspect& request);
    void start_inspection();

    Client& client_;
    const ServerContext& context_;
    std::optional<Inspection> inspection_;
};

}  // namespace surface::compositor
