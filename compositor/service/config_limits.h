#pragma once

#include "compositor/ipc/quota.h"
#include "compositor/service/config_values.h"

namespace surface::compositor {

/// Of [limits].
Keys<ClientLimits> limit_keys();

}  // namespace surface::compositor
