#pragma once

#include <map>
#include <memory>

#include "compositor/capture/screenshot.h"
#include "compositor/native/own_layers.h"
#include "compositor/native/virtual_display.h"

namespace surface::compositor {

/// Serves the requests that list displays, set their power, wait for their vsync and capture them. Owns one
/// session's virtual displays.
class DisplayRequests {
public:
    DisplayRequests(Client& client, const OwnLayers& layers, const ServerContext& context)
        : client_(client), layers_(layers), context_(context) {}

    Result<> serve(wire::Serial serial, const wire::ListDisplays& request);
    Result<> serve(wire::Serial serial, const wire::SetPower& request);
    Result<> serve(wire::Serial serial, const wire::AwaitTick& request);
    Result<> serve(wire::Serial serial, const wire::Capture& request);
    Result<> serve(wire::Serial serial, const wire::CreateVirtualDisplay& request);

    /// Passes a consumer's message to its virtual display. An error ends the session.
    Result<> pass(wire::ToDisplay request);
    [[nodiscard]] bool has(wire::Handle handle) const { return displays_.contains(handle); }
    /// Returns false if the handle names no virtual display.
    bool close(wire::Handle handle) { return displays_.erase(handle) > 0; }
    /// Ends all virtual displays if the client has lost the `capture` permission.
    void enforce_privilege();

private:
    Result<CaptureRequest> resolve(const wire::Capture& request) const;

    Client& client_;
    const OwnLayers& layers_;
    const ServerContext& context_;
    /// A display that the daemon has ended stays here as null, because its consumer may still send messages.
    std::map<wire::Handle, std::unique_ptr<VirtualDisplay>> displays_;
    std::map<wire::Serial, std::shared_ptr<Screenshot>> screenshots_;
};

}  // namespace surface::compositor
