#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compositor/display/kms/kms_plane.h"

namespace surface::compositor::kms {

/// Frees the objects that a previous daemon created on an inherited DRM fd. The kernel would only free them
/// when the fd is closed.
class StaleFramebuffers {
public:
    StaleFramebuffers() = default;
    /// Frees everything that is not on screen. Construct this before creating any object with the fd.
    StaleFramebuffers(int drm_fd, std::span<const KmsPlane> planes);

    /// Frees the remaining framebuffers that are no longer on screen.
    void sweep(std::span<const KmsPlane> planes);

private:
    int drm_fd_ = -1;
    std::vector<std::uint32_t> framebuffers_;
};

}  // namespace surface::compositor::kms
