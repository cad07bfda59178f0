#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>

#include "compositor/base/socket_claim.h"
#include "compositor/native/critical_watch.h"
#include "compositor/native/held_layers.h"
#include "compositor/native/session.h"
#include "compositor/native/tokens.h"
#include "compositor/native/transactions.h"
#include "compositor/recovery/state_saver.h"

namespace surface::compositor {

/// The front end for native clients: accepts connections, and owns their sessions.
class Server {
public:
    Server(SocketClaim socket, EventLoop& loop, Compositor& compositor, Clients& clients, Input& input,
           Windows& windows);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    /// Starts to accept connections.
    Result<> start();
    /// After a reload, ends every activity that needs a permission which its user has lost.
    void enforce_policy(const Policy& before);
    Recovery& recovery() { return recovery_; }
    /// Sets the function that serves a client's Reload request.
    void set_reload_handler(std::function<Result<>()> reload) { context_.reload = std::move(reload); }

private:
    void accept();
    void announce_displays();
    void note_privilege(const Session& session);
    void announce_freshness(const Layer& layer);
    void announce_stale_window(const WindowFaultEvent& window, std::optional<WindowFault> before);
    void restrict_layers(const Policy& before);
    void restrict_critical_layers();

    SocketClaim socket_;
    Watch incoming_;
    Fd spare_fd_;  ///< Closed when the daemon runs out of fds, so that it can accept and refuse a client.
    Deferred announcement_;
    Deferred trim_;
    Deferred critical_check_;
    LayerQueues queues_;
    Tokens tokens_;
    Handovers handovers_;
    HeldLayers held_;
    Recovery recovery_;
    StateSaver saver_;
    CriticalWatch critical_;

    ServerContext context_;
    std::map<std::uint64_t, std::shared_ptr<Session>> sessions_;  ///< By Owner::session.
    std::set<std::uint64_t> listers_;  ///< The sessions with the `list` permission.
    std::vector<SignalConnection> connections_;
};

}  // namespace surface::compositor
