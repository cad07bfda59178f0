#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compositor/base/socket_claim.h"
#include "compositor/wayland/context.h"

namespace surface::compositor::wayland {

/// The front end for Wayland clients: a surface is a layer, and a commit is a transaction. The class is
/// abstract only to keep libwayland's headers out of the code that uses it.
class Server {
public:
    struct Protocol {
        const char* name;
        std::uint32_t version;
    };

    /// `drm_node` is the display's device, or empty.
    static Result<std::unique_ptr<Server>> create(std::optional<SocketClaim> socket,
                                                  const std::string& drm_node, EventLoop& loop,
                                                  Compositor& compositor, Clients& clients, Input& input,
                                                  Windows& windows);
    virtual ~Server() = default;

    /// Disconnects the clients that use a permission which they have lost. New limits on buffers apply only
    /// to clients that connect later.
    virtual void enforce_policy(const Policy& before) = 0;

    /// Serves a socket that is already connected. Returns the new client's session id.
    virtual Result<std::uint64_t> adopt(Fd socket) = 0;
    /// Moves a floating window within its container, or a layer surface, as if the user had dragged it.
    virtual void drag_window(std::uint64_t session, std::uint32_t surface_id, Point corner) = 0;
    [[nodiscard]] virtual std::vector<Protocol> protocols() const = 0;
};

/// Claims the Wayland socket. A relative name is resolved in $XDG_RUNTIME_DIR, or else in the native socket's
/// directory. An empty name takes the first free of wayland-1, wayland-2, ... beside the native socket.
Result<SocketClaim> claim_socket(const std::string& name, const std::string& native_path);

}  // namespace surface::compositor::wayland
