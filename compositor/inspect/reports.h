#pragma once

// The answers to `surfacectl queue`, `stats`, `clients` and `aids`. Each takes its figures now, and returns
// what makes JSON of them on any thread. Scripts rely on the keys.

#include <functional>
#include <string>

#include "compositor/native/client.h"

namespace surface::compositor {

using Report = std::function<std::string()>;

/// For a layer that exists.
Report report_queue(const ServerContext& context, LayerId id);
Report report_stats(const ServerContext& context);
Report report_clients(const ServerContext& context);
Report report_aids(wire::Aids aids);

}  // namespace surface::compositor
