#pragma once

// Finds render nodes, through which any user may use a GPU. Unlike EGL, these functions load no driver, which
// would use memory even on a machine without a GPU.

#include <glob.h>
#include <sys/stat.h>
#include <xf86drm.h>

#include <string>

namespace surface {

/// Returns the render node of the device that has this node, or an empty string. On most boards, the display
/// and the GPU are separate devices, and the display has no render node.
inline std::string render_node_of(const std::string& node) {
    struct stat status{};
    drmDevice* device = nullptr;
    if (::stat(node.c_str(), &status) != 0 || ::drmGetDeviceFromDevId(status.st_rdev, 0, &device) != 0) {
        return {};
    }
    std::string path =
        (device->available_nodes & (1 << DRM_NODE_RENDER)) != 0 ? device->nodes[DRM_NODE_RENDER] : "";
    ::drmFreeDevice(&device);
    return path;
}

/// Returns an empty string on a machine without a GPU.
inline std::string first_render_node() {
    glob_t nodes{};
    std::string path = ::glob("/dev/dri/renderD*", 0, nullptr, &nodes) == 0 ? nodes.gl_pathv[0] : "";
    ::globfree(&nodes);
    return path;
}

}  // namespace surface
