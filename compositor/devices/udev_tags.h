#pragma once

struct udev_device;

namespace surface::compositor {

/// Whether udevd has been through the device. This program answers libudev's own form of the question with
/// yes for every event node, for libinput's sake: kernel_tags.cpp says why.
bool is_tagged_by_udevd(udev_device* device);

}  // namespace surface::compositor
