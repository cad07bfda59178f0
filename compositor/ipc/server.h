#pragma once

#include <map>
#include <memory>
#include <string>

#include "compositor/ipc/handovers.h"
#include "compositor/ipc/held_layers.h"
#include "compositor/ipc/session.h"
#include "compositor/ipc/socket_claim.h"
#include "compositor/ipc/tokens.h"

namespace surface::compositor {

/// The front end for native clients: accepts connections, and owns their sessions.
class Server {
public:
    static Result<std::unique_ptr<Server>> create(SocketClaim socket, const Services& services);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    void reconfigure(const Policy& policy, const ClientLimits& limits);

private:
    Server(SocketClaim socket, const Services& services);
    void accept();
    void announce_displays();
    void announce_freshness(const Layer& layer);
    /// Defers `task`, unless `is_due` says that this has been done.
    void defer_once(bool& is_due, std::function<void()> task);
    Result<Owner> admit(const Fd& socket);

    SocketClaim socket_;
    Watch incoming_;
    Fd spare_fd_;  ///< Given up to turn a client away when there are no others.
    bool announcement_is_due_ = false;
    bool trim_is_due_ = false;
    LayerQueues queues_;
    Tokens tokens_;
    Handovers handovers_;
    HeldLayers held_;
    Recovery recovery_;
    Commons commons_;
    std::map<const Session*, std::shared_ptr<Session>> sessions_;
};

}  // namespace surface::compositor
