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
#include "shared/region.h"

namespace surface::gl {

struct TextureFormat {
    GLint internal = GL_RGBA;
    GLenum channels = GL_RGBA;
    GLenum type = GL_UNSIGNED_BYTE;

    bool operator==(const TextureFormat&) const = default;
};

/// A texture to draw into when the driver cannot draw into a buffer directly. Its owner must delete it.
struct Canvas {
    GLuint texture = 0;
    Size size;
    TextureFormat format;
};

/// A surfaceless GLES context. Unless the context was adopted, destroying it also frees its GL objects.
class Context : public Api {
public:
    /// Creates a context and makes it current. Several threads may create and destroy contexts at once.
    static Result<std::unique_ptr<Context>> create(const Options& options);
    /// Wraps the current EGL context without taking ownership of it.
    static Result<std::unique_ptr<Context>> adopt_current();
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;
    ~Context();

    Result<> make_current() const;
    [[nodiscard]] bool is_current() const { return eglGetCurrentContext() == context_; }
    /// Reports the first GL error since the previous call.
    Result<> check_errors() const;

    /// Creates and binds a texture that has no storage and uses GL_NEAREST.
    [[nodiscard]] GLuint create_empty_texture(GLenum target) const;
    /// Like create_empty_texture(), but allocates storage with undefined contents.
    [[nodiscard]] Result<GLuint> create_texture(Size size, TextureFormat format) const;
    /// Sets the filter of the bound texture, and sets its wrap mode to GL_CLAMP_TO_EDGE.
    void set_sampling(GLenum target, GLint filter) const;
    /// The format for an opaque intermediate target. Blending rounds after each layer, and 10 bits per
    /// channel keep those errors from adding up, at the same bandwidth as 8 bits. Only 2 bits remain for
    /// alpha.
    [[nodiscard]] TextureFormat opaque_canvas_format() const {
        return is_gles3_ ? TextureFormat{GL_RGB10_A2, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV}
                         : TextureFormat{};
    }
    /// The format for an intermediate target that needs its alpha. It has 16 bits per channel if possible.
    [[nodiscard]] TextureFormat translucent_canvas_format() const {
        return has_16_bit_textures_ ? TextureFormat{GL_RGBA16_EXT, GL_RGBA, GL_UNSIGNED_SHORT}
                                    : TextureFormat{};
    }
    /// Does nothing unless this context is current, because the names could denote textures of another
    /// context.
    void delete_textures(std::span<const GLuint> textures) const;
    /// Attributes are numbered in the order given.
    Result<GLuint> link(std::initializer_list<const char*> vertex_sources,
                        std::initializer_list<const char*> fragment_sources,
                        std::initializer_list<const char*> attributes) const;
    /// Creates an EGLImage that shares the texture's current storage.
    Result<EGLImage> image_of(GLuint texture) const;

    /// Makes the texture the colour buffer of the bound framebuffer. Texture 0 detaches the colour buffer.
    void attach(GLuint texture) const {
        glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    }
    /// Like attach(), but returns false if the driver cannot draw into the texture.
    [[nodiscard]] bool try_attach(GLuint texture) const;
    /// Attaches the canvas. If its size or format differs, it first gets a new texture with undefined
    /// contents.
    Result<> attach_canvas(Canvas& canvas, Size size, TextureFormat format) const;
    /// Copies `region` of the bound framebuffer, which has `format`, to the same pixels of an 8888 buffer.
    /// The buffer may be uncached memory, so each byte is written once and never read.
    void read_back(const Region& region, TextureFormat format, const Mapping& target,
                   bool swaps_red_blue) const;

    /// Submits all commands so far, and returns a fence that signals when they have finished. Without native
    /// fences, it blocks until they have finished and returns an empty fence.
    [[nodiscard]] Fence flush() const;
    /// Makes the GPU wait for the fence before it runs later commands. Returns false if that is not possible.
    [[nodiscard]] bool wait_on_gpu(const Fence& fence) const;

    [[nodiscard]] EGLDisplay display() const { return display_; }
    [[nodiscard]] const std::string& driver() const { return driver_; }
    /// The render node of the GPU that draws, or an empty string for a software driver.
    [[nodiscard]] std::string render_node() const;
    [[nodiscard]] bool has_high_priority() const { return has_high_priority_; }
    [[nodiscard]] bool is_gles3() const { return is_gles3_; }
    [[nodiscard]] bool is_software() const { return is_software_; }
    [[nodiscard]] bool imports_dma_bufs() const { return imports_dma_bufs_; }
    [[nodiscard]] bool has_external_textures() const { return has_external_textures_; }
    /// Whether both dma-bufs and textures can be read as external textures.
    [[nodiscard]] bool makes_all_external() const {
        return imports_dma_bufs_ && has_external_textures_ && exports_textures_;
    }
    [[nodiscard]] bool prefers_external(const Buffer& buffer) const {
        return options_.prefers_external && !has(buffer.spec().usage, Usage::render_target);
    }
    /// Returns false for a dma-buf that would crash a software driver.
    [[nodiscard]] bool is_safe_to_import(const Buffer& buffer) const;

private:
    Context(const Api& api, Options options) : Api(api), options_(std::move(options)) {}
    static Result<std::unique_ptr<Context>> create_on_node(const Options& options);
    Result<> open_display();
    Result<> create_context();
    Result<> examine_driver();
    [[nodiscard]] bool is_current_elsewhere() const;

    Options options_;
    std::optional<GbmDevice> device_;
    Fd probe_;  ///< A second fd of the DRM node, for is_safe_to_import().
    EGLDisplay display_ = EGL_NO_DISPLAY;
    EGLContext context_ = EGL_NO_CONTEXT;
    std::string driver_;
    bool has_high_priority_ = false;
    bool is_gles3_ = false;
    bool is_software_ = false;
    bool imports_dma_bufs_ = false;
    bool has_external_textures_ = false;
    bool has_native_fences_ = false;
    bool exports_textures_ = false;
    bool has_16_bit_textures_ = false;
    bool reads_bgra_ = false;
    bool is_adopted_ = false;
    GLint max_texture_size_ = 0;
};

}  // namespace surface::gl
