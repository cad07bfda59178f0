#include "compositor/render/gles/context.h"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "shared/fail.h"

namespace surface::compositor::gles {
namespace {

/// The library is never closed, as drivers leave threads and exit handlers behind.
Result<Api> load_api() {
    void* const library = ::dlopen("libEGL.so.1", RTLD_NOW | RTLD_LOCAL);
    void* const look_up = library != nullptr ? ::dlsym(library, "eglGetProcAddress") : nullptr;
    if (look_up == nullptr) {
        return fail(ErrorCode::unsupported, "cannot load EGL ({})", ::dlerror());
    }
    const Api api(reinterpret_cast<decltype(Api::look_up)>(look_up));
    if (api.missing != nullptr) {
        return fail(ErrorCode::unsupported, "the EGL library lacks {}", api.missing);
    }
    return api;
}

Error egl_failure(const Api& api, std::string_view what) {
    return fail(ErrorCode::system, "{} (EGL error {:#x})", what, api.eglGetError());
}

bool is_software(std::string_view driver) {
    return std::ranges::any_of(std::array{"llvmpipe", "softpipe", "SwiftShader", "Software Rasterizer"},
                               [&](const char* name) { return driver.find(name) != std::string_view::npos; });
}

}  // namespace

Result<std::unique_ptr<Context>> Context::create(const GlesOptions& options) {
    const Api api = TRY(load_api());
    // Everything in the process shares this display, so it is not ours to terminate.
    EGLDisplay display =
        api.eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr);
    if (display == EGL_NO_DISPLAY || api.eglInitialize(display, nullptr, nullptr) == EGL_FALSE) {
        return egl_failure(api, "EGL has no driver for the surfaceless platform");
    }
    // Asked for version 2, a driver gives the newest that it has.
    constexpr std::array<EGLint, 3> attributes{EGL_CONTEXT_MAJOR_VERSION, 2, EGL_NONE};
    api.eglBindAPI(EGL_OPENGL_ES_API);
    EGLContext handle = api.eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes.data());
    if (handle == EGL_NO_CONTEXT) {
        return egl_failure(api, "cannot create a GLES context");
    }
    std::unique_ptr<Context> context(new Context(api, display, handle));
    TRY(context->make_current());
    TRY(context->examine_driver(options));
    return context;
}

Context::Context(const Api& api, EGLDisplay display, EGLContext context)
    : Api(api), display_(display), context_(context) {}

Context::~Context() {
    eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglDestroyContext(display_, context_);
}

Result<> Context::examine_driver(const GlesOptions& options) {
    const auto text = [this](GLenum name) {
        const GLubyte* const value = glGetString(name);
        return std::string_view(value != nullptr ? reinterpret_cast<const char*>(value) : "");
    };
    driver_ = fmt::format("{}, {}", text(GL_RENDERER), text(GL_VERSION));
    is_gles3_ = !text(GL_VERSION).starts_with("OpenGL ES 2");
    if (options.needs_gpu && is_software(driver_)) {
        return fail(ErrorCode::unsupported, "{} is a software driver", driver_);
    }
    for (const char* extension : {"GL_EXT_unpack_subimage", "GL_NV_pack_subimage"}) {
        if (!is_gles3_ && text(GL_EXTENSIONS).find(extension) == std::string_view::npos) {
            return fail(ErrorCode::unsupported, "{} lacks {}", driver_, extension);
        }
    }
    std::array<GLint, 2> range{};
    GLint precision = 0;
    glGetShaderPrecisionFormat(GL_FRAGMENT_SHADER, GL_HIGH_FLOAT, range.data(), &precision);
    if (precision < 23) {
        return fail(ErrorCode::unsupported, "{} has no 32-bit floats in fragment shaders", driver_);
    }
    glGetIntegerv(GL_MAX_TEXTURE_SIZE, &largest_side_);
    largest_side_ = std::min(largest_side_, options.largest_side);
    return {};
}

Result<> Context::make_current() const {
    if (eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context_) == EGL_FALSE) {
        return egl_failure(*this, "cannot use the GLES context");
    }
    return {};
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

Result<GLuint> Context::create_texture(Size size, GLint format, GLenum type) const {
    if (std::max(size.width, size.height) > largest_side_) {
        return fail(ErrorCode::limit, "a buffer of {}x{} passes this GPU's limit of {} a side", size.width,
                    size.height, largest_side_);
    }
    GLuint texture = 0;
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
    glTexImage2D(GL_TEXTURE_2D, 0, format, size.width, size.height, 0, GL_RGBA, type, nullptr);
    if (auto made = check_errors(); !made) {
        glDeleteTextures(1, &texture);
        return made.error();
    }
    return texture;
}

}  // namespace surface::compositor::gles
