#pragma once

#include "compositor/clients/quota.h"
#include "compositor/daemon/config_values.h"

namespace surface::compositor {

/// Of [limits].
Keys<ClientLimits> limit_keys();

}  // namespace surface::compositor
