#pragma once

#include <memory>

#include "compositor/native/injection.h"
#include "compositor/native/own_layers.h"

namespace surface::compositor {

/// Serves the requests that inject input and move the keyboard focus.
class InputRequests {
public:
    InputRequests(Client& client, const OwnLayers& layers, const ServerContext& context)
        : client_(client), layers_(layers), context_(context) {}

    Result<> serve(wire::Serial serial, const wire::Inject& request);
    Result<> serve(wire::Serial serial, const wire::FocusLayer& request);

    /// Removes the virtual input device if the client has lost the `input` permission.
    void enforce_privilege();

private:
    Client& client_;
    const OwnLayers& layers_;
    const ServerContext& context_;
    std::unique_ptr<Injection> injection_;
};

}  // namespace surface::compositor
