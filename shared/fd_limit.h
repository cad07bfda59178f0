#pragma once

#include <sys/resource.h>

namespace surface {

/// For programs with many buffers, each of which is an fd: the usual soft limit exists only for the sake of
/// select(). Returns the limit that now holds.
inline rlim_t raise_fd_limit() {
    rlimit limit{};
    ::getrlimit(RLIMIT_NOFILE, &limit);
    const rlimit raised{limit.rlim_max, limit.rlim_max};
    return ::setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}

}  // namespace surface
