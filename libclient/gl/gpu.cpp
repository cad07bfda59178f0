#include "libclient/gl/gpu.h"

#include "shared/fail.h"

namespace surface::client {

Gpu::~Gpu() {
    if (context_->is_current()) {
        run_deletions();
    }
}

Result<std::shared_ptr<Gpu>> Gpu::enter(const std::weak_ptr<Gpu>& weak, std::string_view user) {
    std::shared_ptr<Gpu> gpu = weak.lock();
    if (!gpu) {
        return fail(ErrorCode::invalid_state, "the {}'s GlContext has been destroyed", user);
    }
    if (!gpu->context_->is_current()) {
        return fail(ErrorCode::invalid_state,
                    "the {}'s GlContext is not the one that is current on this thread", user);
    }
    // Clear any GL error that the app left, so that it is not reported as an error of this library.
    std::ignore = gpu->context_->check_errors();
    gpu->run_deletions();
    gpu->images_.trim();
    return gpu;
}

void Gpu::dispose(const std::weak_ptr<Gpu>& weak, std::function<void(const gl::Context&)> deletion) {
    if (const auto gpu = weak.lock(); gpu && gpu->context_->is_current()) {
        deletion(gpu->gl());
    } else if (gpu) {
        const std::scoped_lock lock(gpu->mutex_);
        gpu->deletions_.push_back(std::move(deletion));
    }
}

void Gpu::run_deletions() {
    const std::scoped_lock lock(mutex_);
    for (const auto& deletion : std::exchange(deletions_, {})) {
        deletion(*context_);
    }
}

}  // namespace surface::client
