#pragma once

#include <memory>

#include "compositor/native/injection.h"
#include "compositor/native/own_layers.h"

namespace surface::compositor {

/// Serves the requests that inject input and move the keyboard focus.
class InputRequests {
public:
    InputRequests(Client& client, const OwnLayers& layers, const Services& services)
        : client_(client), layers_(layers), services_(services) {}

    Result<> serve(wire::Serial serial, const wire::Inject& request);
    Result<> serve(wire::Serial serial, const wire::FocusLayer& request);

    /// Removes the virtual input device if the client has lost the `input` permission.
    void enforce_privilege();

private:
    Client& client_;
    const OwnLayers& layers_;
    const Services& services_;
    std::unique_ptr<Injection> injection_;
};

}  // namespace surface::compositor
