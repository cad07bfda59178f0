// GLES on GBM, with Mesa's software driver and real dma-bufs.

#include <dlfcn.h>

#include <filesystem>

#include "compositor/memory/sources.h"
#include "compositor/render/renderer.h"
#include "shared/format.h"
#include "shared/gl/api.h"
#include "shared/gl/context.h"
#include "shared/gl/gbm_device.h"
#include "tests/display/kms/guest/guest.h"
#include "tests/native/drawing.h"
#include "tests/render/pictures.h"

namespace surface::test {
namespace {

using namespace compositor;

constexpr const char* card = "/dev/dri/card0";
constexpr Rect small{0, 0, 64, 32};

/// Wraps Mesa to count calls, and adds the native fences that its software driver lacks.
struct Driver {
    using Function = void (*)();

    static inline int uploads = 0;
    static inline int read_backs = 0;
    static inline int imports = 0;
    static inline int gpu_waits = 0;
    static inline Timeline* timeline = nullptr;

    template <class Pointer>
    static Pointer real(const char* name) {
        static auto* const look_up = reinterpret_cast<Function (*)(const char*)>(
            ::dlsym(::dlopen("libEGL.so.1", RTLD_NOW), "eglGetProcAddress"));
        return reinterpret_cast<Pointer>(look_up(name));
    }

    static void upload(GLenum target, GLint level, GLint x, GLint y, GLsizei width, GLsizei height,
                       GLenum format, GLenum type, const void* pixels) {
        ++uploads;
        real<decltype(&upload)>("glTexSubImage2D")(target, level, x, y, width, height, format, type, pixels);
    }

    static void read_back(GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type,
                          void* pixels) {
        ++read_backs;
        real<decltype(&read_back)>("glReadPixels")(x, y, width, height, format, type, pixels);
    }

    static EGLImage import(EGLDisplay display, EGLContext context, EGLenum target, EGLClientBuffer buffer,
                           const EGLAttrib* attributes) {
        ++imports;
        return real<decltype(&import)>("eglCreateImage")(display, context, target, buffer, attributes);
    }

    static const char* query(EGLDisplay display, EGLint name) {
        static std::string text;
        text = real<decltype(&query)>("eglQueryString")(display, name);
        return (text += name == EGL_EXTENSIONS ? " EGL_ANDROID_native_fence_sync" : "").c_str();
    }

    static EGLSync create_sync(EGLDisplay display, EGLenum /*type*/, const EGLAttrib* attributes) {
        real<void (*)()>("glFinish")();
        // The sync object owns the fd that it imports.
        const Fd imported(attributes != nullptr ? static_cast<int>(attributes[1]) : -1);
        return real<decltype(&create_sync)>("eglCreateSync")(display, EGL_SYNC_FENCE, nullptr);
    }

    static EGLBoolean wait_sync(EGLDisplay /*display*/, EGLSync /*sync*/, EGLint /*flags*/) {
        ++gpu_waits;
        return EGL_TRUE;
    }

    static EGLint export_sync(EGLDisplay /*display*/, EGLSync /*sync*/) {
        return timeline->next_fence().into_fd().release();
    }

    static Function look_up(const char* name) {
        const auto any = [](auto function) { return reinterpret_cast<Function>(function); };
        const std::map<std::string, Function> own{
            {"glTexSubImage2D", any(upload)},    {"glReadPixels", any(read_back)},
            {"eglCreateImage", any(import)},     {"eglQueryString", any(query)},
            {"eglCreateSync", any(create_sync)}, {"eglDupNativeFenceFDANDROID", any(export_sync)},
            {"eglWaitSync", any(wait_sync)}};
        return own.contains(name) ? own.at(name) : real<Function>(name);
    }
};

/// Empty if GLES draws the buffer as the CPU does.
std::string difference(Renderer& gles, const BufferRef& buffer) {
    const auto cpu = create_renderer(RendererChoice::cpu).value();
    const std::vector elements{texture_element(LayerId{buffer->id()}, buffer, small, small)};
    return first_difference(render(gles, elements, small.size()),
                            pixels_of(render(*cpu, elements, small.size())), 2);
}

}  // namespace

TEST_CASE("GBM: GLES samples the device's dma-bufs in place, in every format, and uploads foreign ones") {
    IN_GUEST("vkms");
    const Fd device = open_drm_node(card).value();
    const MemorySource dumb = dumb_memory(device.get());
    const auto gles = create_gles_renderer({.drm_node = card, .look_up = Driver::look_up}).value();
    for (const FormatInfo& format : all_formats()) {
        INFO(format.name);
        const BufferRef buffer = dumb.allocate({small.size(), format.format}, 0).value();
        paint_tiles(*buffer, 1, 100);
        CHECK(difference(*gles, buffer) == "");
        const int imports = Driver::imports;
        paint_tiles(*buffer, 2, 100);
        CHECK(difference(*gles, buffer) == "");
        CHECK(Driver::imports == imports);
        CHECK(std::exchange(Driver::uploads, 0) == 0);
    }

    // The software driver would crash if it imported another device's dma-buf.
    const BufferRef foreign =
        open_kernel_memory("/dev").at(0).allocate({small.size(), Format::xrgb8888}, 0).value();
    paint_tiles(*foreign, 3);
    CHECK(difference(*gles, foreign) == "");
    CHECK(Driver::uploads > 0);

    const auto external = create_gles_renderer({.drm_node = card, .prefers_external = true}).value();
    const BufferRef own = dumb.allocate({small.size(), Format::argb8888}, 0).value();
    paint_tiles(*own, 4, 100);
    CHECK(difference(*external, own) == "");
}

TEST_CASE("GBM: GLES draws straight into a scanout buffer, and uses the driver's fences") {
    IN_GUEST("vkms");
    Timeline timeline;
    Driver::timeline = &timeline;
    const Fd device = open_drm_node(card).value();
    const BufferRef target =
        dumb_memory(device.get())
            .allocate({small.size(), Format::argb8888, Usage::render_target | Usage::scanout}, 0)
            .value();
    const auto gles = create_gles_renderer({.drm_node = card, .look_up = Driver::look_up}).value();
    const std::vector elements{color_element(LayerId{1}, color_of(red), {0, 0, 8, 8})};
    const Result<Fence> drawn = gles->draw({elements, small, target});
    REQUIRE(drawn);
    CHECK(Driver::read_backs == 0);
    const Fence& fence = *drawn;
    CHECK_FALSE(fence.signalled());
    timeline.advance();
    CHECK(fence.signalled());
    CHECK(first_difference(target, [](int x, int y) { return color_of(x < 8 && y < 8 ? red : black); }) ==
          "");

    // The GPU waits for a fence, unless the CPU has to upload a source.
    Timeline never_advanced;
    RenderPass pass{elements, small, target};
    pass.wait_for.push_back(never_advanced.next_fence());
    CHECK(gles->draw(pass));
    CHECK(Driver::gpu_waits == 1);
    const std::vector uploaded{
        texture_element(LayerId{2}, make_buffer(small.size(), Format::xrgb8888, Color{}), small, small)};
    pass.elements = uploaded;
    CHECK_REFUSED(gles->draw(pass), timed_out, "has not signalled");
    CHECK(Driver::gpu_waits == 1);
}

TEST_CASE("GBM: a GPU is opened through its render node, and a software driver through the primary node") {
    IN_GUEST("virtio");
    using Function = Driver::Function;
    // The guest has no GPU, so the software driver poses as one.
    const auto as_gpu = [](const char* name) {
        const auto get_string = +[](GLenum which) {
            return which == GL_RENDERER ? reinterpret_cast<const GLubyte*>("a GPU")
                                        : Driver::real<PFNGLGETSTRINGPROC>("glGetString")(which);
        };
        return std::string_view(name) == "glGetString" ? reinterpret_cast<Function>(get_string)
                                                       : Driver::real<Function>(name);
    };
    const auto has_card_open = [] {
        std::error_code ignored;
        return std::ranges::any_of(std::filesystem::directory_iterator("/proc/self/fd"), [&](const auto& fd) {
            return std::filesystem::read_symlink(fd, ignored) == card;
        });
    };
    const auto gpu = gl::Context::create({.drm_node = card, .look_up = as_gpu}).value();
    CHECK(gpu->render_node() == "/dev/dri/renderD128");
    CHECK_FALSE(has_card_open());
    const auto software = gl::Context::create({.drm_node = card}).value();
    CHECK(software->render_node().empty());
    CHECK(has_card_open());
}

TEST_CASE("GBM: the daemon composes with GLES into the buffers that it scans out") {
    IN_GUEST("vkms");
    GuestDaemon daemon("gles");
    CHECK(daemon.has_logged("compositions are drawn into buffers from GBM"));
    const SurfaceControl back = color_layer(daemon.session(), guest_screen, blue);
    const SurfaceControl video = daemon.show({"video", {0, 0, 320, 200}});
    const SurfaceControl card = daemon.show({"card", {300, 180, 64, 64}, Format::abgr8888});
    for (int x = 300; x < 303; ++x) {
        Transaction{}.set_position(card, {x, 180}).apply().value();
        daemon.settle();
        CHECK(daemon.way_of("video") == "plane");
        CHECK(layer_named(daemon.session(), "card").composition == Composition::gles);
        const std::uint32_t composed = crc_of(*daemon.session().screenshot().value());
        CHECK(screen_crc() == composed);
    }

    const SurfaceControl game = buffer_layer(daemon.session(), {400, 300, 64, 64}, "game");
    game.surface().dequeue({.usage = Usage::render_target}).value().queue().value();
    daemon.settle();
    CHECK(daemon.has_logged("a GPU's buffers for planes come from GBM"));
    CHECK(daemon.way_of("game") == "plane");
}

}  // namespace surface::test
