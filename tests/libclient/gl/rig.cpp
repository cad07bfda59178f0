#include "tests/libclient/gl/rig.h"

#include <unistd.h>

#include <cmath>
#include <cstring>
#include <map>

#include "libclient/gl/access.h"
#include "libclient/gl/gpu.h"
#include "shared/allocator.h"
#include "shared/format.h"
#include "tests/render/sampler.h"

namespace surface::test {
namespace {

using Function = void (*)();

NativeFences* native_fences = nullptr;
int imports = 0;

std::string without(std::string list, std::string_view name) {
    if (const auto place = list.find(name); place != std::string::npos) {
        list.erase(place, name.size());
    }
    return list;
}

template <Driver Kind>
const char* query(EGLDisplay display, EGLint name) {
    constexpr const char* import = "EGL_EXT_image_dma_buf_import_modifiers";
    thread_local std::string text;
    text = without(::eglQueryString(display, name), import);
    if (name == EGL_EXTENSIONS) {
        text += Kind == Driver::importing ? std::string(" ") + import : "";
        text += native_fences != nullptr ? " EGL_ANDROID_native_fence_sync" : "";
    }
    return text.c_str();
}

const GLubyte* oldest_string(GLenum name) {
    thread_local std::map<GLenum, std::string> texts;
    std::string& text = texts[name];
    text = name == GL_VERSION
               ? "OpenGL ES 2.0"
               : without(reinterpret_cast<const char*>(::glGetString(name)), "GL_EXT_read_format_bgra");
    return reinterpret_cast<const GLubyte*>(text.c_str());
}

EGLImage create_image(EGLDisplay display, EGLContext context, EGLenum target, EGLClientBuffer buffer,
                      const EGLAttrib* attributes) {
    if (target == EGL_LINUX_DMA_BUF_EXT) {
        ++imports;
    }
    return ::eglCreateImage(display, context, target, buffer, attributes);
}

EGLSync create_sync(EGLDisplay display, EGLenum /*type*/, const EGLAttrib* attributes) {
    if (attributes != nullptr) {
        ::close(static_cast<int>(attributes[1]));
        ++native_fences->gpu_waits;
    }
    ::glFinish();
    return ::eglCreateSync(display, EGL_SYNC_FENCE, nullptr);
}

EGLint export_sync(EGLDisplay /*display*/, EGLSync /*sync*/) {
    return native_fences->next().into_fd().release();
}

template <Driver Kind>
Function look_up(const char* name) {
    const auto any = [](auto function) { return reinterpret_cast<Function>(function); };
    std::map<std::string, Function> own{{"eglQueryString", any(query<Kind>)},
                                        {"eglCreateImage", any(create_image)},
                                        {"eglCreateSync", any(create_sync)},
                                        {"eglDupNativeFenceFDANDROID", any(export_sync)}};
    if (Kind == Driver::oldest) {
        own.insert({{"glGetString", any(oldest_string)},
                    {"glBindSampler", nullptr},
                    {"glBindVertexArray", nullptr},
                    {"glVertexAttribDivisor", nullptr},
                    {"glVertexAttribIPointer", nullptr}});
    }
    return own.contains(name) ? own.at(name) : ::eglGetProcAddress(name);
}

/// The fragment shader gets its position in the varying `at`, from 0 to 1.
GLuint link(const std::string& fragment_source) {
    const GLuint program = glCreateProgram();
    const auto attach = [program](GLenum stage, const char* source) {
        const GLuint shader = glCreateShader(stage);
        glShaderSource(shader, 1, &source, nullptr);
        glCompileShader(shader);
        glAttachShader(program, shader);
        glDeleteShader(shader);
    };
    attach(GL_VERTEX_SHADER, R"(
        attribute vec2 corner;
        uniform float depth;
        varying vec2 at;
        void main() { at = corner; gl_Position = vec4(2.0 * corner - 1.0, depth, 1.0); })");
    attach(GL_FRAGMENT_SHADER, fragment_source.c_str());
    glBindAttribLocation(program, 0, "corner");
    glLinkProgram(program);
    return program;
}

/// Draws over the whole viewport. Compiling is slow, so the current program is reused if it has `uniform`.
void draw(const char* uniform, const std::string& source, const std::function<void(GLuint)>& set_uniforms) {
    GLint in_use = 0;
    glGetIntegerv(GL_CURRENT_PROGRAM, &in_use);
    const GLuint program = in_use != 0 && glGetUniformLocation(in_use, uniform) >= 0 ? in_use : link(source);
    glUseProgram(program);
    set_uniforms(program);
    static constexpr std::array<float, 8> corners{0, 0, 1, 0, 0, 1, 1, 1};
    glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, corners.data());
    glEnableVertexAttribArray(0);
    glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}

std::array<float, 3> levels_of(std::uint32_t rgb) {
    const Color color = color_of(rgb);
    return {color.r / 255.0F, color.g / 255.0F, color.b / 255.0F};
}

}  // namespace

std::ostream& operator<<(std::ostream& out, Driver driver) {
    return out << std::array{"importing", "plain", "oldest"}.at(static_cast<std::size_t>(driver));
}

GlContext create_context(Driver driver, const std::string& device) {
    constexpr std::array look_ups{look_up<Driver::importing>, look_up<Driver::plain>,
                                  look_up<Driver::oldest>};
    return client::GlAccess::context_of(std::make_shared<client::Gpu>(
        gl::Context::create({.drm_node = device, .look_up = look_ups.at(static_cast<std::size_t>(driver))})
            .value()));
}

NativeFences::NativeFences(std::function<Fence()> source) : next(std::move(source)) {
    native_fences = this;
}

NativeFences::~NativeFences() {
    native_fences = nullptr;
}

int imports_so_far() {
    return imports;
}

void clear(std::uint32_t rgb) {
    const auto [r, g, b] = levels_of(rgb);
    glClearColor(r, g, b, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
}

void clear(Rect area, std::uint32_t rgb) {
    glEnable(GL_SCISSOR_TEST);
    glScissor(area.x, area.y, area.width, area.height);
    clear(rgb);
    glDisable(GL_SCISSOR_TEST);
}

void draw_sheet(std::uint32_t rgb, float depth) {
    draw("color", "uniform highp vec3 color; void main() { gl_FragColor = vec4(color, 1.0); }",
         [&](GLuint program) {
             glUniform3fv(glGetUniformLocation(program, "color"), 1, levels_of(rgb).data());
             glUniform1f(glGetUniformLocation(program, "depth"), depth);
         });
}

BufferRef picture_of(GlTexture texture, const TextureFrame& frame, Size size) {
    GLuint framebuffer = 0;
    GLuint storage = 0;
    glGenFramebuffers(1, &framebuffer);
    glGenRenderbuffers(1, &storage);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, storage);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, size.width, size.height);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, storage);
    glViewport(0, 0, size.width, size.height);
    glBindTexture(texture.target, texture.name);
    const std::string head = texture.target == GL_TEXTURE_2D
                                 ? "uniform highp sampler2D image;"
                                 : "#extension GL_OES_EGL_image_external : require\n"
                                   "uniform highp samplerExternalOES image;";
    draw("image", head + R"(
        uniform highp mat4 matrix;
        varying highp vec2 at;
        void main() { gl_FragColor = texture2D(image, (matrix * vec4(at, 0.0, 1.0)).xy); })",
         [&](GLuint program) {
             glUniformMatrix4fv(glGetUniformLocation(program, "matrix"), 1, GL_FALSE, frame.matrix.data());
         });
    std::vector<Color> pixels(static_cast<std::size_t>(size.width) * size.height);
    glReadPixels(0, 0, size.width, size.height, GL_RGBA, GL_UNSIGNED_BYTE, pixels.data());
    glDeleteFramebuffers(1, &framebuffer);
    glDeleteRenderbuffers(1, &storage);
    CHECK(glGetError() == GL_NO_ERROR);

    BufferRef picture = MemfdAllocator().allocate({size, Format::abgr8888}, 0).value();
    const Mapping mapping = picture->map(Access::read_write).value();
    for (std::ptrdiff_t y = 0; y < size.height; ++y) {
        std::memcpy(mapping.pixels() + y * mapping.stride(), &pixels[(size.height - 1 - y) * size.width],
                    sizeof(Color) * size.width);
    }
    return picture;
}

PixelAt decoded(const BufferRef& buffer) {
    return [sampler = std::make_shared<Sampler>(buffer, Dataspace{}), whole = rect_of(buffer->size()),
            opaque = !info_of(buffer->format()).has_alpha()](std::int32_t x, std::int32_t y) {
        const Rgba exact = sampler->at({x + 0.5, y + 0.5}, whole);
        const auto level = [&](int i) { return static_cast<std::uint8_t>(std::lround(exact[i])); };
        return Color{level(0), level(1), level(2), opaque ? std::uint8_t{255} : level(3)};
    };
}

}  // namespace surface::test
