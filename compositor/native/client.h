#pragma once

#include <functional>
#include <memory>

#include "compositor/base/log.h"
#include "compositor/capture/capture.h"
#include "compositor/clients/clients.h"
#include "compositor/core/layer_lifecycle.h"
#include "compositor/core/transaction_queue.h"
#include "compositor/native/peer.h"
#include "shared/fail.h"

namespace surface::compositor {

class Compositor;
class CriticalWatch;
class Handovers;
class HeldLayers;
class Input;
class LayerQueues;
class Recovery;
class StateSaver;
class Tokens;
class Windows;

/// What all sessions share. The Server owns the only instance.
struct ServerContext {
    EventLoop& loop;
    Clock& clock;
    const Scene& scene;
    Outputs& outputs;
    LayerLifecycle& lifecycle;
    TransactionQueue& transaction_queue;
    FrameTracker& frame_tracker;
    Budgets& budgets;
    CaptureContext captures;
    CompositorEvents& events;
    const Compositor& inspected;  ///< Only to be passed to inspect/.
    Clients& clients;
    Input& input;
    Windows& windows;
    LayerQueues& queues;
    Tokens& tokens;
    Handovers& handovers;
    HeldLayers& held;
    Recovery& recovery;
    StateSaver& saver;
    CriticalWatch& critical;
    /// Reads the configuration again, and applies it.
    std::function<Result<>()> reload{};
};

/// The interface of a Session for its parts. An object that can outlive the session keeps a weak reference.
class Client : public std::enable_shared_from_this<Client> {
public:
    virtual ~Client() = default;

    [[nodiscard]] virtual Owner owner() const = 0;
    [[nodiscard]] virtual const Privilege& privilege() const = 0;
    /// Whether the client is replaying the state that it had before a restart of the daemon.
    [[nodiscard]] virtual bool is_restoring() const = 0;
    [[nodiscard]] virtual bool manages_windows() const = 0;
    /// Allocations count against the client's limits.
    virtual QuotaAllocator& allocator() = 0;
    virtual Peer& peer() = 0;
    /// Like Peer::answer(), but first sends due acknowledgements and queue messages, to keep the order.
    virtual void answer(wire::Event event) = 0;
    /// Acknowledges an applied transaction, if the client keeps a replay cache. See AckBatch.
    virtual void note_applied(wire::Serial serial, std::size_t changes, bool is_urgent) = 0;
    /// Counts one awaited frame until the result is destroyed. While too many frames are awaited, requests
    /// are not read.
    virtual Charge await_frame() = 0;
    /// Like await_frame(), for a screenshot.
    virtual Charge await_capture() = 0;
    /// Fails if the handle already names a layer, a surface, a virtual display or a broker.
    virtual Result<> check_unused(wire::Handle handle) const = 0;

    /// Answers Done if `outcome` is a success. Returns `outcome`.
    Result<> confirm(wire::Serial serial, Result<> outcome) {
        if (outcome) {
            answer({serial, wire::Done{}});
        }
        return outcome;
    }
    /// Logs that a reload has revoked a permission that was in use. Returns the error to send to the client.
    [[nodiscard]] Error log_revocation(const Error& refusal) const {
        Error reason = within("the configuration has changed", refusal);
        log_event({"revoked", owner().pid, true}, "process {}: {}", owner().pid, reason.message);
        return reason;
    }
};

}  // namespace surface::compositor
