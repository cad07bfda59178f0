#pragma once

#include "compositor/native/own_layers.h"

namespace surface::compositor {

class RestoreRequests;

/// Serves the requests that create, adopt and list layers, and the requests for layers' tokens.
class LayerRequests {
public:
    LayerRequests(Client& client, OwnLayers& layers, RestoreRequests& restore, const ServerContext& context)
        : client_(client), layers_(layers), restore_(restore), context_(context) {}

    Result<> serve(wire::Serial serial, const wire::CreateLayer& request);
    Result<> serve(wire::Serial serial, const wire::AdoptLayer& request);
    Result<> serve(wire::Serial serial, const wire::ListLayers& request);
    Result<> serve(wire::Serial serial, const wire::CreateToken& request);
    Result<> serve(wire::Serial serial, const wire::RevokeToken& request);

private:
    Client& client_;
    OwnLayers& layers_;
    RestoreRequests& restore_;
    const ServerContext& context_;
};

}  // namespace surface::compositor
