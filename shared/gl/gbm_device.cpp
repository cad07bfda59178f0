#include "shared/gl/gbm_device.h"

#include <fcntl.h>
#include <gbm.h>
#include <xf86drm.h>

#include "shared/fail.h"

namespace surface {

Result<Fd> open_drm_node(const std::string& node) {
    Fd fd(::open(node.c_str(), O_RDWR | O_CLOEXEC));
    if (!fd) {
        return fail_errno("cannot open {}", node);
    }
    ::drmDropMaster(fd.get());
    return fd;
}

Result<GbmDevice> GbmDevice::open(const std::string& node) {
    GbmDevice device;
    device.fd_ = TRY(open_drm_node(node));
    device.device_.reset(::gbm_create_device(device.fd_.get()));
    if (!device.device_) {
        return fail(ErrorCode::unsupported, "GBM has no driver for {}", node);
    }
    return device;
}

void GbmDevice::leak() {
    std::ignore = device_.release();
    std::ignore = fd_.release();
}

void GbmDevice::Destroy::operator()(gbm_device* device) const {
    ::gbm_device_destroy(device);
}

}  // namespace surface
