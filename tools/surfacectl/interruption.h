#pragma once

#include <surface/result.h>

namespace surface::ctl {

/// Returns an fd that becomes readable after SIGINT, SIGTERM or SIGHUP. A second SIGINT, or a second SIGTERM,
/// kills the process.
Result<int> catch_interruption();

}  // namespace surface::ctl
