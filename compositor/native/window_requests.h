#pragma once

#include "compositor/native/own_layers.h"
#include "compositor/windows/windows.h"
#include "protocol/event_backlog.h"
#include "protocol/window_backlog.h"

namespace surface::compositor {

/// Serves the requests that list, focus, close, manage and watch Wayland windows.
class WindowRequests final : private WindowManager {
public:
    WindowRequests(Client& client, OwnLayers& layers, Windows& windows)
        : client_(client), layers_(layers), windows_(windows) {}
    WindowRequests(const WindowRequests&) = delete;
    WindowRequests& operator=(const WindowRequests&) = delete;
    ~WindowRequests() override;

    Result<> serve(wire::Serial serial, const wire::ListWindows& request);
    Result<> serve(wire::Serial serial, const wire::ManageWindows& request);
    Result<> serve(wire::Serial serial, const wire::FocusWindow& request);
    Result<> serve(wire::Serial serial, const wire::CloseWindow& request);
    Result<> serve(wire::Serial serial, const wire::WatchWindowFaults& request);

    [[nodiscard]] bool is_manager() const { return is_manager_; }
    /// Sends the waiting events. Without `all`, it stops when the peer has a backlog.
    void send_events(bool all);
    /// Ends the client's role as window manager if the client has lost the `control` permission.
    void enforce_privilege();

private:
    void on_window(const WindowInfo& window) override;
    void on_window_closed(LayerId window) override;
    void announce(const WindowFaultEvent& event);

    Client& client_;
    OwnLayers& layers_;
    Windows& windows_;
    bool is_manager_ = false;
    wire::WindowBacklog waiting_;
    wire::EventBacklog<WindowFaultEvent> faults_;
    SignalConnection fault_changed_;
};

}  // namespace surface::compositor
