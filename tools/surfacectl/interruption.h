#pragma once

#include <surface/result.h>

namespace surface::ctl {

/// An fd that polls as readable after SIGINT, SIGTERM or SIGHUP. The same signal again ends the process.
Result<int> catch_interruption();

}  // namespace surface::ctl
