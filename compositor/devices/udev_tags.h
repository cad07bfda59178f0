#pragma once

struct udev_device;

namespace surface::compositor {

/// Whether udevd has processed the device. Use this instead of udev_device_get_is_initialized(), which the
/// daemon overrides to return true for every event node. udev_tags.cpp says why.
bool is_tagged_by_udevd(udev_device* device);

}  // namespace surface::compositor
