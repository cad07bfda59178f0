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
    /// A DRM node, such as /dev/dri/renderD128. By default EGL chooses, and without a GPU draws in software.
    std::string device{};
};

/// A GLES context, of version 2 or newer, for GlSurfaces and SurfaceTextures. Once it has been destroyed,
/// their calls fail with `invalid_state`, as they do while it is not current.
///
/// Those calls leave GL's state as it was, unless they say otherwise. They clear GL's error.
class SURFACE_API GlContext {
public:
    /// It has no window, and is current on return.
    static Result<GlContext> create(const GlContextOptions& options = {});
    /// The app's own EGL context, which must be current. Destroy this before that.
    static Result<GlContext> adopt_current();

    GlContext(GlContext&&) noexcept = default;
    GlContext& operator=(GlContext&&) noexcept = default;
    ~GlContext() = default;

    /// On this thread. It fails while the context is current on another.
    Result<> make_current() const;
    /// Lets another thread take it.
    void release_current() const;

    /// The renderer's name and version.
    [[nodiscard]] const std::string& driver() const;

private:
    friend struct client::GlAccess;
    explicit GlContext(std::shared_ptr<client::Gpu> gpu);

    std::shared_ptr<client::Gpu> gpu_;
};

}  // namespace surface
