#pragma once

#include "compositor/native/own_layers.h"

namespace surface::compositor {

class Outputs;

/// Serves the requests that list displays, set their power and wait for their vsync.
class DisplayRequests {
public:
    DisplayRequests(Client& client, const OwnLayers& layers, Outputs& outputs)
        : client_(client), layers_(layers), outputs_(outputs) {}

    Result<> serve(wire::Serial serial, const wire::ListDisplays& request);
    Result<> serve(wire::Serial serial, const wire::SetPower& request);
    Result<> serve(wire::Serial serial, const wire::AwaitTick& request);

private:
    Client& client_;
    const OwnLayers& layers_;
    Outputs& outputs_;
};

}  // namespace surface::compositor
