#pragma once

#include <sys/types.h>

#include <set>

namespace surface {

/// The children of that process, their children, and so on.
std::set<pid_t> find_descendants(pid_t ancestor);

}  // namespace surface
