#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "libclient/gl/converter.h"
#include "shared/gl/image_cache.h"

namespace surface::client {

/// What a GlContext owns. Its users keep weak references, and any thread may destroy them or it.
class Gpu {
public:
    explicit Gpu(std::unique_ptr<gl::Context> context)
        : context_(std::move(context)), images_(*context_), converter_(*context_) {}
    Gpu(const Gpu&) = delete;
    Gpu& operator=(const Gpu&) = delete;
    ~Gpu();

    /// Fails unless it exists and is current. `user` is for the message.
    static Result<std::shared_ptr<Gpu>> enter(const std::weak_ptr<Gpu>& weak, std::string_view user);
    /// Has `deletion` run while the context is current: now, at its next use, or never if it has gone.
    static void dispose(const std::weak_ptr<Gpu>& weak, std::function<void(const gl::Context&)> deletion);

    [[nodiscard]] const gl::Context& gl() const { return *context_; }
    gl::ImageCache& images() { return images_; }
    Converter& converter() { return converter_; }

private:
    void run_deletions();

    std::unique_ptr<gl::Context> context_;
    gl::ImageCache images_;
    Converter converter_;
    std::mutex mutex_;
    std::vector<std::function<void(const gl::Context&)>> deletions_;
};

}  // namespace surface::client
