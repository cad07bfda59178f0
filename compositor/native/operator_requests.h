#pragma once

#include <memory>

#include "compositor/native/inspection.h"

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
    Client& client_;
    const ServerContext& context_;
    std::unique_ptr<Inspection> inspection_;
};

}  // namespace surface::compositor
