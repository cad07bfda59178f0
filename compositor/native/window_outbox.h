#pragma once

#include <memory>

#include "compositor/native/peer.h"
#include "compositor/windows/windows.h"
#include "protocol/window_backlog.h"

namespace surface::compositor {

/// Makes a session the window manager while this object lives. Window events wait here during a backlog.
class WindowOutbox final : private WindowManager {
public:
    static Result<std::unique_ptr<WindowOutbox>> create(Windows& windows, Peer& peer, std::int32_t pid);
    WindowOutbox(const WindowOutbox&) = delete;
    WindowOutbox& operator=(const WindowOutbox&) = delete;
    ~WindowOutbox() override;

    /// Sends the waiting events. Without `all`, it stops when the peer has a backlog.
    void send(bool all);

private:
    explicit WindowOutbox(Peer& peer) : peer_(peer) {}
    void on_window(const WindowInfo& window) override;
    void on_window_closed(LayerId window) override;

    Peer& peer_;
    Windows* windows_ = nullptr;  ///< Set once Windows has accepted this manager.
    wire::WindowBacklog waiting_;
};

}  // namespace surface::compositor
