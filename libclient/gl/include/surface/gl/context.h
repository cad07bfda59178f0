#pragma once

#include <memory>
#include <string>

#include <surface/api.h>
#include <surface/result.h>

namespace surface {

namespace client {
class Gpu;
struct GlAccess;
}  // namespace client

struct GlContextOptions {
    /// A DRM node, such as /dev/dri/renderD128. If empty, EGL chooses a GPU, or else a software driver.
    std::string device{};
};

/// A GLES context, version 2 or newer, for GlSurfaces and SurfaceTextures. Their calls that use GL fail with
/// `invalid_state` while the context is not current, and after it has been destroyed.
///
/// Those calls preserve the GL state unless documented otherwise, but they clear the GL error flag.
class SURFACE_API GlContext {
public:
    /// Creates a surfaceless context and makes it current.
    static Result<GlContext> create(const GlContextOptions& options = {});
    /// Wraps the app's current EGL context. Destroy the GlContext before destroying the EGL context.
    static Result<GlContext> adopt_current();

    GlContext(GlContext&&) noexcept = default;
    GlContext& operator=(GlContext&&) noexcept = default;
    ~GlContext() = default;

    /// Makes the context current on the calling thread. Fails while it is current on another thread.
    Result<> make_current() const;
    /// Releases the context from the calling thread, so that another thread can make it current.
    void release_current() const;

    /// The renderer's name and version.
    [[nodiscard]] const std::string& driver() const;

private:
    friend struct client::GlAccess;
    explicit GlContext(std::shared_ptr<client::Gpu> gpu);

    std::shared_ptr<client::Gpu> gpu_;
};

}  // namespace surface
