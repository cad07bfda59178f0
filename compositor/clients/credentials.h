#pragma once

#include <cstdint>
#include <vector>

#include <surface/result.h>

namespace surface::compositor {

/// The process at the other end of a socket, as the kernel recorded it at connect(2).
struct Credentials {
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    std::vector<std::uint32_t> groups{};  ///< The primary group and the supplementary ones.
};

Result<Credentials> credentials_of(int socket);

}  // namespace surface::compositor
