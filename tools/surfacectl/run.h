#pragma once

#include <string>
#include <vector>

#include "tools/surfacectl/connection.h"

namespace surface::ctl {

/// Runs the command, and ends it when the daemon says that one of its windows needs a restart. The command
/// runs even while there is no daemon. Returns the exit status.
Result<int> run_app(const SocketPath& socket, std::vector<std::string> command, bool restarts);

}  // namespace surface::ctl
