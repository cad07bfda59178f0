#include "compositor/scene/buffer_lock.h"

#include "shared/sync_file.h"

namespace surface::compositor {

BufferLock::~BufferLock() {
    release_(fence_.signalled() ? Fence() : std::move(fence_));
}

bool BufferLock::release_after(const Fence& fence) {
    if (fences_ != Fences::passed_on) {
        return false;
    }
    auto both = merge_fences(fence, fence_);
    if (both) {
        fence_ = std::move(*both);
    }
    return both.has_value();
}

}  // namespace surface::compositor
