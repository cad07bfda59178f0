#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "shared/gl/image_cache.h"
#include "shared/gl/program.h"

namespace surface::client {

/// The state behind a GlContext. GlSurfaces and SurfaceTextures keep weak references to it, so any of these
/// objects may be destroyed on any thread.
class Gpu {
public:
    explicit Gpu(std::unique_ptr<gl::Context> context) : context_(std::move(context)), images_(*context_) {}
    Gpu(const Gpu&) = delete;
    Gpu& operator=(const Gpu&) = delete;
    ~Gpu();

    /// Returns the Gpu if it still exists and its context is current. `user` names the caller in the error.
    static Result<std::shared_ptr<Gpu>> enter(const std::weak_ptr<Gpu>& weak, std::string_view user);
    /// Runs `deletion` now if the context is current, and otherwise the next time that the context is used.
    /// If the context has been destroyed, `deletion` never runs.
    static void dispose(const std::weak_ptr<Gpu>& weak, std::function<void(const gl::Context&)> deletion);

    [[nodiscard]] const gl::Context& gl() const { return *context_; }
    gl::ImageCache& images() { return images_; }
    /// Converts `part` of the image to RGBA, without scaling, into the texture `target`, which must have the
    /// image's size. This changes GL state, so the caller must have a BorrowedState.
    Result<> convert(const gl::Image& image, const Region& part, GLuint target);

private:
    void run_deletions();

    std::unique_ptr<gl::Context> context_;
    gl::ImageCache images_;
    GLuint convert_framebuffer_ = 0;
    std::map<gl::Program::Variant, gl::Program> convert_programs_;
    std::mutex mutex_;
    std::vector<std::function<void(const gl::Context&)>> deletions_;
};

}  // namespace surface::client
