#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include <surface/buffer.h>
#include <surface/fence.h>
#include <surface/geometry.h>
#include <surface/result.h>

#include "shared/gl/api.h"
#include "shared/gl/gbm_device.h"
#include "shared/gl/options.h"

namespace surface::gl {

struct TextureFormat {
    GLint internal = GL_RGBA;
    GLenum channels = GL_RGBA;
    GLenum type = GL_UNSIGNED_BYTE;
};

/// A GLES context without a window. The GL objects made in it go when it goes.
class Context : public Api {
public:
    /// It is current on return.
    static Result<std::unique_ptr<Context>> create(const Options& options);
    /// The context that is current, which stays its maker's.
    static Result<std::unique_ptr<Context>> adopt_current();
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;
    ~Context();

    Result<> make_current() const;
    [[nodiscard]] bool is_current() const { return eglGetCurrentContext() == context_; }
    /// Reports the first GL error since it was last called.
    Result<> check_errors() const;

    /// A new texture without storage, bound. It is sampled without filtering.
    [[nodiscard]] GLuint create_empty_texture(GLenum target) const;
    /// Likewise, with undefined contents.
    [[nodiscard]] Result<GLuint> create_texture(Size size, TextureFormat format) const;
    /// Gives the bound texture that filter, and clamps it to its edges.
    void set_sampling(GLenum target, GLint filter) const;
    /// Blending rounds after each layer. Ten bits a channel keep that from adding up, at the bandwidth of
    /// eight, but leave only two for alpha.
    [[nodiscard]] TextureFormat opaque_canvas_format() const {
        return is_gles3_ ? TextureFormat{GL_RGB10_A2, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV}
                         : TextureFormat{};
    }
    /// Does nothing unless this is current, as the names could be those of another context.
    void delete_textures(std::span<const GLuint> textures) const;
    /// Attributes are numbered in the order given.
    Result<GLuint> link(std::initializer_list<const char*> vertex_sources,
                        std::initializer_list<const char*> fragment_sources,
                        std::initializer_list<const char*> attributes) const;
    /// An image that shares the texture's present storage.
    Result<EGLImage> image_of(GLuint texture) const;

    /// Submits all commands so far. They have ended when the fence signals; without native fences, on return.
    [[nodiscard]] Fence flush() const;
    /// Has the GPU wait for the fence before later commands. False if it cannot.
    [[nodiscard]] bool wait_on_gpu(const Fence& fence) const;

    [[nodiscard]] EGLDisplay display() const { return display_; }
    [[nodiscard]] const std::string& driver() const { return driver_; }
    [[nodiscard]] bool is_gles3() const { return is_gles3_; }
    [[nodiscard]] bool is_software() const { return is_software_; }
    [[nodiscard]] bool reads_bgra() const { return reads_bgra_; }
    [[nodiscard]] bool imports_dma_bufs() const { return imports_dma_bufs_; }
    [[nodiscard]] bool has_external_textures() const { return has_external_textures_; }
    /// Whether both dma-bufs and textures can be read as external textures.
    [[nodiscard]] bool makes_all_external() const {
        return imports_dma_bufs_ && has_external_textures_ && exports_textures_;
    }
    [[nodiscard]] GLint largest_side() const { return largest_side_; }
    [[nodiscard]] bool prefers_external(const Buffer& buffer) const {
        return options_.prefers_external && !has(buffer.spec().usage, Usage::render_target);
    }
    /// Whether the driver would survive using that dma-buf.
    [[nodiscard]] bool can_touch(const Buffer& buffer) const;

private:
    Context(const Api& api, Options options) : Api(api), options_(std::move(options)) {}
    Result<> open_display();
    Result<> examine_driver();
    [[nodiscard]] bool is_current_elsewhere() const;

    Options options_;
    std::optional<GbmDevice> device_;
    Fd probe_;  ///< The device again, for can_touch().
    EGLDisplay display_ = EGL_NO_DISPLAY;
    EGLContext context_ = EGL_NO_CONTEXT;
    std::string driver_;
    bool is_gles3_ = false;
    bool is_software_ = false;
    bool imports_dma_bufs_ = false;
    bool has_external_textures_ = false;
    bool has_native_fences_ = false;
    bool exports_textures_ = false;
    bool reads_bgra_ = false;
    bool is_adopted_ = false;
    GLint largest_side_ = 0;
};

}  // namespace surface::gl
