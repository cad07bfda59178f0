#pragma once

// libdrm, with owning pointers. Only the sources of this folder include this header.

#include <xf86drm.h>
#include <xf86drmMode.h>

#include <memory>

namespace surface::compositor::kms {

template <class T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

}  // namespace surface::compositor::kms
