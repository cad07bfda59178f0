#pragma once

#include "compositor/base/socket_claim.h"

namespace surface::compositor::wayland {

/// A name counts from $XDG_RUNTIME_DIR, or without that from the native socket's directory. An empty one
/// takes the first free of wayland-1, wayland-2 and so on, beside the native socket.
Result<SocketClaim> claim_socket(const std::string& name, const std::string& native_path);

}  // namespace surface::compositor::wayland
