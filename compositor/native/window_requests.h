#pragma once

#include <memory>

#include "compositor/native/own_layers.h"
#include "compositor/native/window_outbox.h"

namespace surface::compositor {

/// Serves the requests that list, focus, close and manage Wayland windows.
class WindowRequests {
public:
    WindowRequests(Client& client, OwnLayers& layers, Windows& windows)
        : client_(client), layers_(layers), windows_(windows) {}

    Result<> serve(wire::Serial serial, const wire::ListWindows& request);
    Result<> serve(wire::Serial serial, const wire::ManageWindows& request);
    Result<> serve(wire::Serial serial, const wire::FocusWindow& request);
    Result<> serve(wire::Serial serial, const wire::CloseWindow& request);

    [[nodiscard]] bool is_manager() const { return outbox_ != nullptr; }
    /// See WindowOutbox::send().
    void send_events(bool all);
    /// Ends the client's role as window manager if the client has lost the `control` permission.
    void enforce_privilege();

private:
    Client& client_;
    OwnLayers& layers_;
    Windows& windows_;
    std::unique_ptr<WindowOutbox> outbox_;  ///< Null unless the client is the window manager.
};

}  // namespace surface::compositor
