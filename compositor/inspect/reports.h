#pragma once

// The answers to `surfacectl queue`, `stats`, `clients` and `aids`. Each function collects its data at once,
// and returns a Report that formats the JSON on any thread. Scripts rely on the keys.

#include <functional>
#include <string>

#include "compositor/clients/clients.h"
#include "compositor/core/compositor.h"
#include "shared/queue/consumer_half.h"

namespace surface::compositor {

class Idle;
class Windows;

using Report = std::function<std::string()>;

/// Returns the consumer's half of a layer's BufferQueue, or null if the layer has none.
using QueueFinder = std::function<const queue::ConsumerHalf*(LayerId)>;

/// The parts of the daemon, besides its core, that tell whether a kiosk works.
struct KioskParts {
    Idle& idle;
    Windows& windows;
    std::uint64_t restarts = 0;
};

/// The layer must exist.
Report report_queue(const Compositor& compositor, const QueueFinder& find_queue, LayerId id);
/// Leaves out the session that is `asking`.
Report report_stats(const Compositor& compositor, const QueueFinder& find_queue,
                    const ClientRegistry& clients, std::uint64_t asking, const KioskParts& kiosk);
Report report_clients(const Compositor& compositor, Clients& connected);
Report report_aids(wire::Aids aids);

}  // namespace surface::compositor
