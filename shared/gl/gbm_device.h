#pragma once

#include <memory>
#include <string>

#include <surface/fd.h>
#include <surface/result.h>

struct gbm_device;

namespace surface {

/// A GBM device with its own fd of a DRM node. The fd is not shared because GEM handles belong to an open
/// file, and Mesa closes the handles that it assumes it owns.
class GbmDevice {
public:
    static Result<GbmDevice> open(const std::string& node);

    [[nodiscard]] gbm_device* get() const { return device_.get(); }
    /// Gives up ownership, so that the device and its fd are never closed.
    void leak();

private:
    struct Destroy {
        void operator()(gbm_device* device) const;
    };

    Fd fd_;
    std::unique_ptr<gbm_device, Destroy> device_;
};

/// Opens a DRM node and drops DRM master, which the kernel gives to the first process that opens the node.
Result<Fd> open_drm_node(const std::string& node);

}  // namespace surface
