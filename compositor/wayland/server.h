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

    /// Ends the clients that use a permission which they have lost. New limits on buffers apply to the
    /// clients that connect from now on.
    void enforce_policy();

    /// Serves a socket that is connected already. Returns its session.
    Result<std::uint64_t> adopt(Fd socket);
    /// As if the user had dragged that wl_surface there: a floating window within its container, or a panel.
    void drag_window(std::uint64_t session, std::uint32_t surface_id, Point corner);
    [[nodiscard]] std::vector<Protocol> protocols() const;

private:
    class Parts;
    explicit Server(std::unique_ptr<Parts> parts);

    std::unique_ptr<Parts> parts_;
};

/// A name counts from $XDG_RUNTIME_DIR, or without that from the native socket's directory. An empty one
/// takes the first free of wayland-1, wayland-2 and so on, beside the native socket.
Result<SocketClaim> claim_socket(const std::string& name, const std::string& native_path);

}  // namespace surface::compositor::wayland
