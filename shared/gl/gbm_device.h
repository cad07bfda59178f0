#pragma once

#include <memory>
#include <string>

#include <surface/fd.h>
#include <surface/result.h>

struct gbm_device;

namespace surface {

/// GBM on a DRM node. It opens the node for itself: buffer handles belong to an open file, and Mesa closes
/// those that it takes for its own.
class GbmDevice {
public:
    static Result<GbmDevice> open(const std::string& node);

    [[nodiscard]] gbm_device* get() const { return device_.get(); }
    /// Leaves it open for good.
    void leak();

private:
    struct Destroy {
        void operator()(gbm_device* device) const;
    };

    Fd fd_;
    std::unique_ptr<gbm_device, Destroy> device_;
};

/// Opens a DRM node without becoming its master, which the first to open it otherwise would.
Result<Fd> open_drm_node(const std::string& node);

}  // namespace surface
