#include "compositor/display/kms/stale_framebuffers.h"

#include <algorithm>
#include <set>

#include "compositor/display/kms/libdrm.h"

namespace surface::compositor::kms {

StaleFramebuffers::StaleFramebuffers(int drm_fd, std::span<const KmsPlane> planes) : drm_fd_(drm_fd) {
    if (const Owned<drmModeRes> resources(::drmModeGetResources(drm_fd), ::drmModeFreeResources); resources) {
        framebuffers_.assign(resources->fbs, resources->fbs + resources->count_fbs);
    }
    // GEM handles and blobs cannot be listed, so try each id. The kernel allocates the lowest free ids, and
    // rejects ids that this fd does not own. Objects on screen have their own references.
    constexpr std::uint32_t widest_gap = 256;
    for (std::uint32_t handle = 1, last = widest_gap; handle <= last; ++handle) {
        last = ::drmCloseBufferHandle(drm_fd, handle) == 0 ? handle + widest_gap : last;
    }
    std::uint32_t highest = framebuffers_.empty() ? 0 : std::ranges::max(framebuffers_);
    for (const KmsPlane& plane : planes) {
        highest = std::max(highest, plane.id);
    }
    for (std::uint32_t blob = 1; blob <= highest + widest_gap; ++blob) {
        highest = ::drmModeDestroyPropertyBlob(drm_fd, blob) == 0 ? std::max(highest, blob) : highest;
    }
    sweep(planes);
}

void StaleFramebuffers::sweep(std::span<const KmsPlane> planes) {
    if (framebuffers_.empty()) {
        return;
    }
    std::set<std::uint32_t> shown;
    for (const KmsPlane& plane : planes) {
        if (const Owned<drmModePlane> state(::drmModeGetPlane(drm_fd_, plane.id), ::drmModeFreePlane);
            state) {
            shown.insert(state->fb_id);
        }
    }
    std::erase_if(framebuffers_, [&](std::uint32_t id) {
        if (!shown.contains(id)) {
            ::drmModeRmFB(drm_fd_, id);
        }
        return !shown.contains(id);
    });
}

}  // namespace surface::compositor::kms
