#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compositor/base/socket_claim.h"
#include "compositor/clients/services.h"

namespace surface::compositor::wayland {

/// The front end for Wayland clients: a surface is a layer, and a commit is a transaction.
class Server {
public:
    struct Protocol {
        const char* name;
        std::uint32_t version;
    };

    /// `drm_node` is the device on which clients are to allocate, or empty.
    static Result<std::unique_ptr<Server>> create(std::optional<SocketClaim> socket, const Services& services,
                                                  const std::string& drm_node);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    /// Disconnects the clients that use a permission which they have lost. New limits on buffers apply only
    /// to clients that connect later.
    void enforce_policy();

    /// Serves a socket that is already connected. Returns the new client's session id.
    Result<std::uint64_t> adopt(Fd socket);
    /// Moves a floating window within its container, or a layer surface, as if the user had dragged it.
    void drag_window(std::uint64_t session, std::uint32_t surface_id, Point corner);
    [[nodiscard]] std::vector<Protocol> protocols() const;

private:
    class Parts;
    explicit Server(std::unique_ptr<Parts> parts);

    std::unique_ptr<Parts> parts_;
};

/// Claims the Wayland socket. A relative name is resolved in $XDG_RUNTIME_DIR, or else in the native socket's
/// directory. An empty name takes the first free of wayland-1, wayland-2, ... beside the native socket.
Result<SocketClaim> claim_socket(const std::string& name, const std::string& native_path);

}  // namespace surface::compositor::wayland
