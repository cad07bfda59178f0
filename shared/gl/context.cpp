#include "shared/gl/context.h"

#include <dlfcn.h>
#include <xf86drm.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <mutex>
#include <string_view>
#include <vector>

#include "shared/drm_nodes.h"
#include "shared/fail.h"
#include "shared/fd_kind.h"
#include "shared/format.h"
#include "shared/round_up.h"

namespace surface::gl {
namespace {

/// Held while a display is opened or closed. Mesa locks only that display, but it also loads and unloads the
/// driver then, which all displays share.
std::mutex& driver_mutex() {
    static std::mutex mutex;
    return mutex;
}

/// libEGL is never closed, because drivers leave threads and exit handlers behind.
Result<Api> load_api(const Options& options) {
    auto look_up = options.look_up;
    if (look_up == nullptr) {
        void* const library = ::dlopen("libEGL.so.1", RTLD_NOW | RTLD_LOCAL);
        look_up = reinterpret_cast<decltype(look_up)>(
            library != nullptr ? ::dlsym(library, "eglGetProcAddress") : nullptr);
    }
    if (look_up == nullptr) {
        return fail(ErrorCode::unsupported, "cannot load EGL ({})", ::dlerror());
    }
    const Api api(look_up);
    if (api.missing != nullptr) {
        return fail(ErrorCode::unsupported, "the EGL library lacks {}", api.missing);
    }
    return api;
}

bool has_extension(std::string_view extensions, std::string_view name) {
    return fmt::format(" {} ", extensions).find(fmt::format(" {} ", name)) != std::string::npos;
}

Error egl_failure(const Api& api, std::string_view what) {
    return fail(ErrorCode::system, "{} (EGL error {:#x})", what, api.eglGetError());
}

bool is_software_driver(std::string_view driver) {
    return std::ranges::any_of(std::array{"llvmpipe", "softpipe", "SwiftShader", "Software Rasterizer"},
                               [&](const char* name) { return driver.find(name) != std::string_view::npos; });
}

/// Compilers vectorise a loop if its length is fixed.
constexpr std::size_t pixels_in_block = 16;

/// Rounds 10-bit channels to 8 bits, and sets alpha to opaque.
void narrow_block(std::uint32_t* pixels) {
    const auto level = [](std::uint32_t bits) { return ((bits & 0x3ffU) * 1021 + 2048) >> 12U; };
    for (std::size_t i = 0; i < pixels_in_block; ++i) {
        pixels[i] =
            level(pixels[i]) | level(pixels[i] >> 10U) << 8U | level(pixels[i] >> 20U) << 16U | 0xff000000;
    }
}

/// Reads the rectangle in bands that fit the cache, and converts each band to the target's format.
void read_and_convert(const Api& gl, Rect rect, GLenum type, const Mapping& target, bool swaps_red_blue) {
    constexpr std::int32_t pixels_in_cache = 32 << 10;
    const std::int32_t max_rows = std::clamp(pixels_in_cache / rect.width, 1, rect.height);
    std::vector<std::uint32_t> band(round_up<std::size_t>(max_rows * rect.width, pixels_in_block));
    const std::ptrdiff_t stride = target.stride();
    for (std::int32_t top = rect.y; top < rect.bottom(); top += max_rows) {
        const std::int32_t rows = std::min(max_rows, rect.bottom() - top);
        gl.glReadPixels(rect.x, top, rect.width, rows, GL_RGBA, type, band.data());
        if (type == GL_UNSIGNED_INT_2_10_10_10_REV) {
            for (std::size_t i = 0; i < band.size(); i += pixels_in_block) {
                narrow_block(&band[i]);
            }
        }
        if (swaps_red_blue) {
            std::ranges::transform(band, band.begin(), swap_red_and_blue);
        }
        for (std::int32_t y = 0; y < rows; ++y) {
            std::memcpy(target.pixels() + (top + y) * stride + rect.x * 4, &band[y * rect.width],
                        rect.width * 4);
        }
    }
}

}  // namespace

/// Some drivers draw through the primary node only for root, so the render node comes first. A software
/// driver needs the primary node, for its dumb buffers.
Result<std::unique_ptr<Context>> Context::create(const Options& options) {
    Options on_render_node = options;
    on_render_node.drm_node = render_node_of(options.drm_node);
    if (!on_render_node.drm_node.empty() && on_render_node.drm_node != options.drm_node) {
        if (auto context = create_on_node(on_render_node); context && !(*context)->is_software_) {
            return context;
        }
    }
    return create_on_node(options);
}

Result<std::unique_ptr<Context>> Context::create_on_node(const Options& options) {
    std::unique_ptr<Context> context(new Context(TRY(load_api(options)), options));
    TRY(context->open_display());
    TRY(context->create_context());
    TRY(context->make_current());
    TRY(context->examine_driver());
    return context;
}

Result<std::unique_ptr<Context>> Context::adopt_current() {
    std::unique_ptr<Context> context(new Context(TRY(load_api({})), {}));
    context->is_adopted_ = true;
    context->display_ = context->eglGetCurrentDisplay();
    context->context_ = context->eglGetCurrentContext();
    if (context->context_ == EGL_NO_CONTEXT) {
        return Error{ErrorCode::invalid_state, "no EGL context is current on this thread"};
    }
    TRY(context->examine_driver());
    return context;
}

Context::~Context() {
    // If the context is current on another thread, the driver keeps it alive until that thread releases it,
    // and still needs the GBM device then.
    if (device_ && is_current_elsewhere()) {
        device_->leak();
        device_.reset();
    }
    if (context_ != EGL_NO_CONTEXT && !is_adopted_) {
        if (is_current()) {
            eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
        }
        eglDestroyContext(display_, context_);
    }
    // A GBM display belongs to this context alone. The surfaceless display is shared by the whole process.
    if (device_) {
        const std::scoped_lock lock(driver_mutex());
        if (display_ != EGL_NO_DISPLAY) {
            eglTerminate(display_);
        }
        device_.reset();
    }
}

/// EGL has no query for this, so try to make the context current.
bool Context::is_current_elsewhere() const {
    if (context_ == EGL_NO_CONTEXT || is_current()) {
        return false;
    }
    EGLDisplay display = eglGetCurrentDisplay();
    EGLSurface draw = eglGetCurrentSurface(EGL_DRAW);
    EGLSurface read = eglGetCurrentSurface(EGL_READ);
    EGLContext context = eglGetCurrentContext();
    if (const Result<> taken = make_current(); !taken) {
        return taken.error().code == ErrorCode::invalid_state;
    }
    if (context != EGL_NO_CONTEXT) {
        eglMakeCurrent(display, draw, read, context);
    }
    return false;
}

Result<> Context::open_display() {
    const std::scoped_lock lock(driver_mutex());
    const std::string& node = options_.drm_node;
    if (node.empty()) {
        display_ = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr);
    } else {
        device_ = TRY(GbmDevice::open(node));
        probe_ = TRY(open_drm_node(node));
        display_ = eglGetPlatformDisplay(EGL_PLATFORM_GBM_KHR, device_->get(), nullptr);
    }
    if (display_ == EGL_NO_DISPLAY || eglInitialize(display_, nullptr, nullptr) == EGL_FALSE) {
        return egl_failure(*this,
                           "EGL has no driver for " + (node.empty() ? "the surfaceless platform" : node));
    }
    return {};
}

std::string Context::render_node() const {
    const auto lists = [](const char* extensions, std::string_view name) {
        return extensions != nullptr && has_extension(extensions, name);
    };
    if (is_software_) {
        return {};
    }
    EGLAttrib attribute = 0;
    if (!lists(eglQueryString(EGL_NO_DISPLAY, EGL_EXTENSIONS), "EGL_EXT_device_query") ||
        eglQueryDisplayAttribEXT(display_, EGL_DEVICE_EXT, &attribute) == EGL_FALSE) {
        return render_node_of(options_.drm_node);
    }
    auto* const device = std::bit_cast<EGLDeviceEXT>(attribute);
    const char* node =
        lists(eglQueryDeviceStringEXT(device, EGL_EXTENSIONS), "EGL_EXT_device_drm_render_node")
            ? eglQueryDeviceStringEXT(device, EGL_DRM_RENDER_NODE_FILE_EXT)
            : nullptr;
    return node != nullptr ? node : render_node_of(options_.drm_node);
}

Result<> Context::create_context() {
    const auto create = [this](EGLint attribute, EGLint value) {
        // A request for version 2 yields the newest version that the driver supports.
        const std::array<EGLint, 5> attributes{EGL_CONTEXT_MAJOR_VERSION, 2, attribute, value, EGL_NONE};
        return eglCreateContext(display_, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes.data());
    };
    eglBindAPI(EGL_OPENGL_ES_API);
    if (options_.priority != Priority::normal &&
        has_extension(eglQueryString(display_, EGL_EXTENSIONS), "EGL_IMG_context_priority")) {
        context_ = create(EGL_CONTEXT_PRIORITY_LEVEL_IMG, options_.priority == Priority::high
                                                              ? EGL_CONTEXT_PRIORITY_HIGH_IMG
                                                              : EGL_CONTEXT_PRIORITY_LOW_IMG);
    }
    // A driver can refuse the priority in two ways: it grants another priority, or it creates no context.
    if (context_ != EGL_NO_CONTEXT) {
        EGLint granted = 0;
        eglQueryContext(display_, context_, EGL_CONTEXT_PRIORITY_LEVEL_IMG, &granted);
        has_high_priority_ = granted == EGL_CONTEXT_PRIORITY_HIGH_IMG;
        return {};
    }
    context_ = create(EGL_NONE, EGL_NONE);
    if (context_ == EGL_NO_CONTEXT) {
        return egl_failure(*this, "cannot create a GLES context");
    }
    return {};
}

Result<> Context::examine_driver() {
    const auto text = [this](GLenum name) {
        const GLubyte* const value = glGetString(name);
        return std::string_view(value != nullptr ? reinterpret_cast<const char*>(value) : "");
    };
    driver_ = fmt::format("{}, {}", text(GL_RENDERER), text(GL_VERSION));
    is_gles3_ = !text(GL_VERSION).starts_with("OpenGL ES 2");
    is_software_ = is_software_driver(driver_);
    if (options_.needs_gpu && is_software_) {
        return fail(ErrorCode::unsupported, "{} is a software driver", driver_);
    }
    for (const char* extension : {"GL_EXT_unpack_subimage", "GL_NV_pack_subimage"}) {
        if (!is_gles3_ && !has_extension(text(GL_EXTENSIONS), extension)) {
            return fail(ErrorCode::unsupported, "{} lacks {}", driver_, extension);
        }
    }
    std::array<GLint, 2> range{};
    GLint precision = 0;
    glGetShaderPrecisionFormat(GL_FRAGMENT_SHADER, GL_HIGH_FLOAT, range.data(), &precision);
    if (precision < 23) {
        return fail(ErrorCode::unsupported, "{} has no 32-bit floats in fragment shaders", driver_);
    }
    glGetIntegerv(GL_MAX_TEXTURE_SIZE, &max_texture_size_);
    max_texture_size_ = std::min(max_texture_size_, options_.max_texture_size);

    const std::string_view egl = eglQueryString(display_, EGL_EXTENSIONS);
    imports_dma_bufs_ = has_extension(egl, "EGL_EXT_image_dma_buf_import_modifiers") &&
                        has_extension(text(GL_EXTENSIONS), "GL_OES_EGL_image");
    has_external_textures_ = has_extension(text(GL_EXTENSIONS), "GL_OES_EGL_image_external");
    reads_bgra_ = has_extension(text(GL_EXTENSIONS), "GL_EXT_read_format_bgra");
    has_16_bit_textures_ = is_gles3_ && has_extension(text(GL_EXTENSIONS), "GL_EXT_texture_norm16");
    has_native_fences_ = has_extension(egl, "EGL_ANDROID_native_fence_sync");
    exports_textures_ = has_extension(egl, "EGL_KHR_gl_texture_2D_image");
    return {};
}

Result<> Context::make_current() const {
    if (is_current() || eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context_) == EGL_TRUE) {
        return {};
    }
    const EGLint error = eglGetError();
    if (error == EGL_BAD_ACCESS) {
        return Error{ErrorCode::invalid_state,
                     "the GLES context is current on another thread: release it there first"};
    }
    return fail(ErrorCode::system, "cannot use the GLES context (EGL error {:#x})", error);
}

Result<> Context::check_errors() const {
    const GLenum error = glGetError();
    if (error == GL_OUT_OF_MEMORY) {
        return fail(ErrorCode::system, "the GPU is out of memory");
    }
    if (error != GL_NO_ERROR) {
        return fail(ErrorCode::system, "the driver reports GL error {:#x}", error);
    }
    return {};
}

GLuint Context::create_empty_texture(GLenum target) const {
    GLuint texture = 0;
    glGenTextures(1, &texture);
    glBindTexture(target, texture);
    set_sampling(target, GL_NEAREST);
    return texture;
}

void Context::set_sampling(GLenum target, GLint filter) const {
    glTexParameteri(target, GL_TEXTURE_MIN_FILTER, filter);
    glTexParameteri(target, GL_TEXTURE_MAG_FILTER, filter);
    glTexParameteri(target, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glTexParameteri(target, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
}

Result<GLuint> Context::create_texture(Size size, TextureFormat format) const {
    if (std::max(size.width, size.height) > max_texture_size_) {
        return fail(ErrorCode::limit, "a buffer of {}x{} passes this GPU's limit of {} a side", size.width,
                    size.height, max_texture_size_);
    }
    const GLuint texture = create_empty_texture(GL_TEXTURE_2D);
    glTexImage2D(GL_TEXTURE_2D, 0, format.internal, size.width, size.height, 0, format.channels, format.type,
                 nullptr);
    if (auto made = check_errors(); !made) {
        glDeleteTextures(1, &texture);
        return made.error();
    }
    return texture;
}

void Context::delete_textures(std::span<const GLuint> textures) const {
    if (is_current()) {
        glDeleteTextures(static_cast<GLsizei>(textures.size()), textures.data());
    }
}

Result<GLuint> Context::link(std::initializer_list<const char*> vertex_sources,
                             std::initializer_list<const char*> fragment_sources,
                             std::initializer_list<const char*> attributes) const {
    const GLuint id = glCreateProgram();
    const auto attach = [&](GLenum stage, std::initializer_list<const char*> sources) {
        const GLuint shader = glCreateShader(stage);
        glShaderSource(shader, static_cast<GLsizei>(sources.size()), sources.begin(), nullptr);
        glCompileShader(shader);
        glAttachShader(id, shader);
        glDeleteShader(shader);
    };
    attach(GL_VERTEX_SHADER, vertex_sources);
    attach(GL_FRAGMENT_SHADER, fragment_sources);
    for (GLuint index = 0; const char* name : attributes) {
        glBindAttribLocation(id, index++, name);
    }
    glLinkProgram(id);
    GLint linked = GL_FALSE;
    glGetProgramiv(id, GL_LINK_STATUS, &linked);
    if (linked == GL_FALSE) {
        std::array<char, 512> log{};
        glGetProgramInfoLog(id, log.size(), nullptr, log.data());
        glDeleteProgram(id);
        return fail(ErrorCode::system, "{} cannot build a shader: {}", driver_, log.data());
    }
    return id;
}

Result<EGLImage> Context::image_of(GLuint texture) const {
    constexpr std::array<EGLAttrib, 3> attributes{EGL_IMAGE_PRESERVED, EGL_TRUE, EGL_NONE};
    // NOLINTNEXTLINE(performance-no-int-to-ptr): EGL takes the name as a pointer
    auto* const name = reinterpret_cast<EGLClientBuffer>(std::uintptr_t{texture});
    EGLImage image = eglCreateImage(display_, context_, EGL_GL_TEXTURE_2D, name, attributes.data());
    if (image == EGL_NO_IMAGE) {
        return egl_failure(*this, "cannot make an image of a texture");
    }
    return image;
}

bool Context::try_attach(GLuint texture) const {
    attach(texture);
    return glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE;
}

Result<> Context::attach_canvas(Canvas& canvas, Size size, TextureFormat format) const {
    if (canvas.size != size || canvas.format != format) {
        glDeleteTextures(1, &canvas.texture);
        canvas = {};
        const GLuint texture = TRY(create_texture(size, format));
        canvas = {texture, size, format};
    }
    if (!try_attach(canvas.texture)) {
        return fail(ErrorCode::unsupported, "{} cannot draw a picture of {}x{}", driver_, size.width,
                    size.height);
    }
    return {};
}

void Context::read_back(const Region& region, TextureFormat format, const Mapping& target,
                        bool swaps_red_blue) const {
    // A GPU narrows ten bits during the copy. Mesa's software drivers convert through floats, which takes as
    // long as drawing a layer, so narrow them here instead.
    const GLenum type = is_software_ && format == opaque_canvas_format() ? format.type : GL_UNSIGNED_BYTE;
    const bool converts = type != GL_UNSIGNED_BYTE || (swaps_red_blue && !reads_bgra_);
    glPixelStorei(GL_PACK_ROW_LENGTH, converts ? 0 : target.stride() / 4);
    const std::ptrdiff_t stride = target.stride();
    for (const Rect rect : region) {
        if (converts) {
            read_and_convert(*this, rect, type, target, swaps_red_blue);
        } else {
            glReadPixels(rect.x, rect.y, rect.width, rect.height, swaps_red_blue ? GL_BGRA_EXT : GL_RGBA,
                         GL_UNSIGNED_BYTE, target.pixels() + rect.y * stride + rect.x * 4);
        }
    }
}

bool Context::wait_on_gpu(const Fence& fence) const {
    if (!has_native_fences_ || kind_of(fence.fd()) != FdKind::sync_file) {
        return false;
    }
    Fd copy = Fd::duplicate(fence.fd()).value_or(Fd());
    const std::array<EGLAttrib, 3> attributes{EGL_SYNC_NATIVE_FENCE_FD_ANDROID, copy.get(), EGL_NONE};
    EGLSync sync =
        copy ? eglCreateSync(display_, EGL_SYNC_NATIVE_FENCE_ANDROID, attributes.data()) : EGL_NO_SYNC;
    if (sync == EGL_NO_SYNC) {
        return false;
    }
    // The EGLSync now owns the fd.
    std::ignore = copy.release();
    const bool waits = eglWaitSync(display_, sync, 0) == EGL_TRUE;
    eglDestroySync(display_, sync);
    return waits;
}

Fence Context::flush() const {
    if (EGLSync sync = has_native_fences_ ? eglCreateSync(display_, EGL_SYNC_NATIVE_FENCE_ANDROID, nullptr)
                                          : EGL_NO_SYNC;
        sync != EGL_NO_SYNC) {
        glFlush();
        auto fence = Fence::import(Fd(eglDupNativeFenceFDANDROID(display_, sync)));
        eglDestroySync(display_, sync);
        if (fence) {
            return std::move(*fence);
        }
    }
    glFinish();
    return {};
}

/// A software driver accepts any dma-buf and later maps it as a dumb buffer. It crashes if the kernel refuses
/// the mapping, as happens for memory from another device. So test the mapping first.
bool Context::is_safe_to_import(const Buffer& buffer) const {
    return !is_software_ || std::ranges::all_of(buffer.planes(), [this](const BufferPlane& plane) {
        drm_mode_map_dumb request{};
        if (!probe_ || ::drmPrimeFDToHandle(probe_.get(), plane.fd.get(), &request.handle) != 0) {
            return false;
        }
        const bool mappable = ::drmIoctl(probe_.get(), DRM_IOCTL_MODE_MAP_DUMB, &request) == 0;
        ::drmCloseBufferHandle(probe_.get(), request.handle);
        return mappable;
    });
}

}  // namespace surface::gl
