#pragma once

#include <sys/resource.h>

namespace surface {

/// Raises the soft fd limit, which is low only for the sake of select(), because every buffer needs an fd.
/// Returns the new limit.
inline rlim_t raise_fd_limit() {
    rlimit limit{};
    ::getrlimit(RLIMIT_NOFILE, &limit);
    const rlimit raised{limit.rlim_max, limit.rlim_max};
    return ::setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}

}  // namespace surface
