#pragma once

#include <functional>
#include <memory>

#include "compositor/clients/services.h"
#include "compositor/native/peer.h"

namespace surface::compositor {

class Handovers;
class HeldLayers;
class LayerQueues;
class Recovery;
class StateSaver;
class Tokens;

/// What all sessions share.
struct ServerContext : Services {
    LayerQueues& queues;
    Tokens& tokens;
    Handovers& handovers;
    HeldLayers& held;
    Recovery& recovery;
    StateSaver& saver;
    /// Reads the configuration again, and applies it.
    std::function<Result<>()> reload{};
};

/// A session, as its parts see it. What can outlive it keeps a weak reference.
class Client : public std::enable_shared_from_this<Client> {
public:
    virtual ~Client() = default;

    [[nodiscard]] virtual Owner owner() const = 0;
    [[nodiscard]] virtual const Privilege& privilege() const = 0;
    /// It is sending the state that it had before a restart of the daemon.
    [[nodiscard]] virtual bool is_restoring() const = 0;
    [[nodiscard]] virtual bool manages_windows() const = 0;
    /// Counts against its limits.
    virtual QuotaAllocator& allocator() = 0;
    virtual Peer& peer() = 0;
    /// As Peer::answer(), but after whatever its queues have to say, which happened earlier.
    virtual void answer(wire::Event event) = 0;
    /// For its ledger: see AckBatch.
    virtual void note_applied(wire::Serial serial, std::size_t changes, bool is_urgent) = 0;
    /// While this lives, the client counts as waiting for a frame. One that runs far ahead is not read.
    virtual Charge await_frame() = 0;
    /// Like await_frame(), for a screenshot.
    virtual Charge await_capture() = 0;
    /// Fails if the handle already names a layer, a surface, a virtual display or a broker.
    virtual Result<> check_unused(wire::Handle handle) const = 0;

    /// Answers Done if `outcome` is a success. Returns `outcome`.
    Result<> confirm(wire::Serial serial, Result<> outcome);
    /// Logs that a reload has revoked a permission that was in use. Returns the error to send to the client.
    [[nodiscard]] Error log_revocation(const Error& refusal) const;
};

}  // namespace surface::compositor
