#pragma once

#include <memory>
#include <string>

#include <surface/geometry.h>
#include <surface/result.h>

#include "compositor/render/gles/api.h"
#include "compositor/render/gles/gles_renderer.h"

namespace surface::compositor::gles {

/// A GLES context without a window. The GL objects made in it go when it goes.
class Context : public Api {
public:
    /// It is current on return.
    static Result<std::unique_ptr<Context>> create(const GlesOptions& options);
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;
    ~Context();

    Result<> make_current() const;
    /// Reports the first GL error since it was last called.
    Result<> check_errors() const;

    /// A new texture, bound, whose contents are undefined. It is sampled without filtering.
    [[nodiscard]] Result<GLuint> create_texture(Size size, GLint format, GLenum type) const;

    [[nodiscard]] const std::string& driver() const { return driver_; }
    [[nodiscard]] bool is_gles3() const { return is_gles3_; }

private:
    Context(const Api& api, EGLDisplay display, EGLContext context);
    Result<> examine_driver(const GlesOptions& options);

    EGLDisplay display_;
    EGLContext context_;
    std::string driver_;
    bool is_gles3_ = false;
    GLint largest_side_ = 0;
};

}  // namespace surface::compositor::gles
