#pragma once

#include <cstddef>
#include <vector>

#include "compositor/display/backend.h"
#include "compositor/display/kms/properties.h"

namespace surface::compositor::kms {

struct KmsConnector : Connector {
    std::uint32_t id = 0;
    std::uint32_t possible_crtcs = 0;  ///< A bit mask of CRTC indices.
    Property crtc;                     ///< Its value is the id of the CRTC that drives the connector.
    Property link_status;
    /// The drmModeModeInfo for each entry of `modes`.
    std::vector<std::vector<std::byte>> timings;
};

/// Forces a probe of every connector, which can take tens of milliseconds each. A non-desktop display, such
/// as a VR headset, counts as disconnected.
std::vector<KmsConnector> probe_connectors(int drm_fd);

}  // namespace surface::compositor::kms
