#pragma once

#include <cstddef>
#include <vector>

#include "compositor/display/backend.h"
#include "compositor/display/kms/properties.h"

namespace surface::compositor::kms {

struct KmsConnector : Connector {
    std::uint32_t id = 0;
    std::uint32_t possible_crtcs = 0;  ///< A bit for each, by its index.
    Property crtc;                     ///< Its value is the CRTC that drove it when it was read.
    Property link_status;
    /// For each of `modes`, the kernel's own description.
    std::vector<std::vector<std::byte>> timings;
};

/// Asks every monitor anew, which can take tens of milliseconds each. One that is no desktop's, such as a
/// headset, counts as disconnected.
std::vector<KmsConnector> probe_connectors(int drm_fd);

}  // namespace surface::compositor::kms
