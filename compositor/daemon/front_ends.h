#pragma once

#include <memory>
#include <optional>

#include "compositor/base/socket_claim.h"
#include "compositor/clients/clients.h"
#include "compositor/clients/quota.h"
#include "compositor/daemon/config.h"
#include "compositor/windows/windows.h"

namespace surface::compositor {

class Server;
namespace wayland {
class Server;
}

/// Owns everything between the clients and the compositor, and creates and destroys it in the right order.
struct FrontEnds {
    struct Sockets {
        std::optional<SocketClaim> native{};
        std::optional<SocketClaim> wayland{};
        std::string drm_node{};  ///< The device on which Wayland apps are to allocate, or empty.
    };

    static Result<std::unique_ptr<FrontEnds>> create(Sockets sockets, const Config& config,
                                                     const ClientLimits& limits, Compositor& compositor,
                                                     Backend& backend, EventLoop& loop);
    FrontEnds(const Policy& policy, const ClientLimits& limits);
    FrontEnds(const FrontEnds&) = delete;
    FrontEnds& operator=(const FrontEnds&) = delete;
    ~FrontEnds();

    /// Changes nothing on failure.
    Result<> reconfigure(const Config& config);

    Clients clients;
    std::unique_ptr<Input> input;
    std::unique_ptr<Windows> windows;
    std::unique_ptr<Server> native;
    std::unique_ptr<wayland::Server> wayland;
};

}  // namespace surface::compositor
