#pragma once

#include <memory>

#include "compositor/native/peer.h"
#include "compositor/windows/windows.h"
#include "protocol/window_backlog.h"

namespace surface::compositor {

/// Makes a session the window manager for as long as this lives. News waits here while the client is behind.
class WindowOutbox final : private WindowManager {
public:
    static Result<std::unique_ptr<WindowOutbox>> create(Windows& windows, Peer& peer, std::int32_t pid);
    WindowOutbox(const WindowOutbox&) = delete;
    WindowOutbox& operator=(const WindowOutbox&) = delete;
    ~WindowOutbox() override;

    /// Unless it is `all`, only for as long as the peer has no backlog.
    void send(bool all);

private:
    explicit WindowOutbox(Peer& peer) : peer_(peer) {}
    void on_window(const WindowInfo& window) override;
    void on_window_closed(LayerId window) override;

    Peer& peer_;
    Windows* windows_ = nullptr;  ///< Once they have taken it as their manager.
    wire::WindowBacklog waiting_;
};

}  // namespace surface::compositor
