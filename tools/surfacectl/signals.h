#pragma once

#include <surface/result.h>

namespace surface::ctl {

/// Returns an fd that becomes readable after SIGINT, SIGTERM or SIGHUP. A second SIGINT, or a second SIGTERM,
/// kills the process.
Result<int> catch_interruption();

/// Exits with status 0 on SIGINT or SIGTERM. For commands that run until stopped and need no cleanup.
void exit_cleanly_on_signals();

/// Makes a closed pipe or a file size limit a write error instead of a fatal signal.
void ignore_write_signals();

}  // namespace surface::ctl
