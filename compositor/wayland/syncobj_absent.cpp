// Takes the place of syncobj.cpp where wayland-protocols or libdrm is too old. No client then has a
// SyncPoint.

#include "compositor/wayland/globals.h"
#include "compositor/wayland/syncobj.h"

namespace surface::compositor::wayland {

// NOLINTNEXTLINE(readability-convert-member-functions-to-static)
Result<Fence> SyncPoint::to_fence() const {
    return Error{ErrorCode::unsupported, "the daemon was built without linux-drm-syncobj"};
}

void SyncPoint::signal_after(const Fence& /*fence*/) const {}

bool check_sync_points(const Object& /*extension*/, const ClientBuffer* /*buffer*/,
                       const std::optional<SyncPoint>& /*acquire*/,
                       const std::optional<SyncPoint>& /*release*/) {
    return true;
}

Global syncobj_global(const std::string& /*drm_node*/) {
    return {};
}

}  // namespace surface::compositor::wayland
