#include "compositor/wayland/socket.h"

#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>

namespace surface::compositor::wayland {

Result<SocketClaim> claim_socket(const std::string& name, const std::string& native_path) {
    std::error_code ignored;
    const std::filesystem::path beside = std::filesystem::absolute(native_path, ignored).parent_path();
    if (!name.empty()) {
        const char* runtime = std::getenv("XDG_RUNTIME_DIR");
        return SocketClaim::take((runtime != nullptr && *runtime == '/' ? runtime : beside) / name,
                                 wire::Framing::stream);
    }
    // Not wayland-0, to which apps go that were told nothing.
    constexpr int last = 32;
    for (int number = 1;; ++number) {
        auto claim = SocketClaim::take(beside / fmt::format("wayland-{}", number), wire::Framing::stream);
        if (claim || claim.error().code != ErrorCode::invalid_state || number == last) {
            return claim;
        }
    }
}

}  // namespace surface::compositor::wayland
