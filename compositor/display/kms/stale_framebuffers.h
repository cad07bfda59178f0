#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compositor/display/kms/kms_plane.h"

namespace surface::compositor::kms {

/// What a dead daemon made with a DRM fd that has been kept open. The kernel would free it only with the fd.
class StaleFramebuffers {
public:
    StaleFramebuffers() = default;
    /// Frees all that is not on the screen. Call it before making anything with the fd.
    StaleFramebuffers(int drm_fd, std::span<const KmsPlane> planes);

    /// Frees the framebuffers that have left the screen since.
    void sweep(std::span<const KmsPlane> planes);

private:
    int drm_fd_ = -1;
    std::vector<std::uint32_t> framebuffers_;
};

}  // namespace surface::compositor::kms
