// GlContext: its ownership, the app's GL state, and the destruction of the context and of its users.

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>

#include <future>
#include <mutex>

#include "tests/libclient/gl/rig.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/programs.h"

namespace surface::test {
namespace {

constexpr std::array<GLenum, 7> switches{GL_BLEND,        GL_CULL_FACE,    GL_DEPTH_TEST,        GL_DITHER,
                                         GL_SCISSOR_TEST, GL_STENCIL_TEST, GL_RASTERIZER_DISCARD};
constexpr std::array<GLenum, 8> pixel_store{GL_PACK_ALIGNMENT,     GL_PACK_ROW_LENGTH,  GL_PACK_SKIP_PIXELS,
                                            GL_PACK_SKIP_ROWS,     GL_UNPACK_ALIGNMENT, GL_UNPACK_ROW_LENGTH,
                                            GL_UNPACK_SKIP_PIXELS, GL_UNPACK_SKIP_ROWS};
constexpr GLuint units = 4;

template <class Function>
auto on_another_thread(Function function) {
    return std::async(std::launch::async, function).get();
}

GLuint generate(void (*function)(GLsizei, GLuint*)) {
    GLuint name = 0;
    function(1, &name);
    return name;
}

/// Sets GL state to values that would break an upload, a conversion or a read-back.
void disturb_state() {
    for (const GLenum name : switches) {
        glEnable(name);
    }
    glBlendFunc(GL_ZERO, GL_ZERO);
    glCullFace(GL_FRONT_AND_BACK);
    glColorMask(GL_FALSE, GL_TRUE, GL_FALSE, GL_FALSE);
    glScissor(1, 2, 3, 4);
    glViewport(4, 3, 2, 1);
    for (const GLenum name : pixel_store) {
        glPixelStorei(name, 8);
    }
    for (const GLenum target : {GL_ARRAY_BUFFER, GL_PIXEL_PACK_BUFFER, GL_PIXEL_UNPACK_BUFFER}) {
        glBindBuffer(target, generate(glGenBuffers));
    }
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, generate(glGenFramebuffers));
    glBindFramebuffer(GL_READ_FRAMEBUFFER, generate(glGenFramebuffers));
    glBindRenderbuffer(GL_RENDERBUFFER, generate(glGenRenderbuffers));
    glVertexAttribIPointer(0, 3, GL_SHORT, 12, nullptr);
    glVertexAttribDivisor(0, 2);
    glBindVertexArray(generate(glGenVertexArrays));
    for (GLuint unit = 0; unit < units; ++unit) {
        glActiveTexture(GL_TEXTURE0 + unit);
        glBindTexture(GL_TEXTURE_2D, generate(glGenTextures));
        glBindTexture(GL_TEXTURE_EXTERNAL_OES, generate(glGenTextures));
        // A texture without mipmaps is black through a new sampler.
        glBindSampler(unit, generate(glGenSamplers));
    }
    // update() binds its texture on the active unit.
    glActiveTexture(GL_TEXTURE0 + units);
    REQUIRE(glGetError() == GL_NO_ERROR);
}

std::map<std::string, std::array<GLint, 4>> read_state() {
    std::map<std::string, std::array<GLint, 4>> state;
    const auto read = [&](std::span<const GLenum> names, const std::string& of = "") {
        for (const GLenum name : names) {
            glGetIntegerv(name, state[of + std::to_string(name)].data());
        }
    };
    read(switches);
    read(pixel_store);
    read(std::array<GLenum, 12>{GL_COLOR_WRITEMASK, GL_SCISSOR_BOX, GL_VIEWPORT, GL_ARRAY_BUFFER_BINDING,
                                GL_PIXEL_PACK_BUFFER_BINDING, GL_PIXEL_UNPACK_BUFFER_BINDING,
                                GL_DRAW_FRAMEBUFFER_BINDING, GL_READ_FRAMEBUFFER_BINDING,
                                GL_RENDERBUFFER_BINDING, GL_VERTEX_ARRAY_BINDING, GL_CURRENT_PROGRAM,
                                GL_ACTIVE_TEXTURE});
    for (GLuint unit = 0; unit < units; ++unit) {
        glActiveTexture(GL_TEXTURE0 + unit);
        read(
            std::array<GLenum, 3>{GL_TEXTURE_BINDING_2D, GL_TEXTURE_BINDING_EXTERNAL_OES, GL_SAMPLER_BINDING},
            "unit " + std::to_string(unit) + ": ");
    }
    glActiveTexture(state[std::to_string(GL_ACTIVE_TEXTURE)][0]);
    glBindVertexArray(0);
    for (const GLenum name :
         {GL_VERTEX_ATTRIB_ARRAY_ENABLED, GL_VERTEX_ATTRIB_ARRAY_SIZE, GL_VERTEX_ATTRIB_ARRAY_TYPE,
          GL_VERTEX_ATTRIB_ARRAY_STRIDE, GL_VERTEX_ATTRIB_ARRAY_INTEGER, GL_VERTEX_ATTRIB_ARRAY_DIVISOR,
          GL_VERTEX_ATTRIB_ARRAY_BUFFER_BINDING}) {
        glGetVertexAttribiv(0, name, state["attribute: " + std::to_string(name)].data());
    }
    glBindVertexArray(state[std::to_string(GL_VERTEX_ARRAY_BINDING)][0]);
    return state;
}

/// Returns the names of the GL state that has changed.
std::string changes_since(const std::map<std::string, std::array<GLint, 4>>& before) {
    std::string names;
    for (const auto& [name, value] : read_state()) {
        names += before.at(name) == value ? "" : name + "; ";
    }
    return names;
}

void restore_defaults() {
    for (const GLenum name : switches) {
        glDisable(name);
    }
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    for (const GLenum name : pixel_store) {
        glPixelStorei(name, name == GL_PACK_ALIGNMENT || name == GL_UNPACK_ALIGNMENT ? 4 : 0);
    }
    for (const GLenum target : {GL_ARRAY_BUFFER, GL_PIXEL_PACK_BUFFER, GL_PIXEL_UNPACK_BUFFER}) {
        glBindBuffer(target, 0);
    }
    glBindVertexArray(0);
    glVertexAttribDivisor(0, 0);
    glActiveTexture(GL_TEXTURE0);
    glBindSampler(0, 0);
}

int live_objects() {
    int count = 0;
    for (GLuint name = 1; name < 200; ++name) {
        count += glIsTexture(name) + glIsFramebuffer(name) + glIsRenderbuffer(name);
    }
    return count;
}

/// Checks that the call succeeded, or failed only because an object was destroyed.
template <class T>
bool goes_on(const Result<T>& result) {
    if (!result && result.error().code != ErrorCode::abandoned &&
        result.error().code != ErrorCode::invalid_state) {
        throw Failure(result.error());
    }
    return result.has_value();
}

TEST_CASE("a SurfaceTexture neither depends on the app's GL state nor changes it") {
    const GlContext context = create_context(GENERATE(Driver::importing, Driver::plain));
    SurfaceTexture texture = SurfaceTexture::create().value();
    Surface surface = texture.surface();
    disturb_state();
    const auto state = read_state();
    const GlTexture name = texture.attach(context).value();
    CHECK(changes_since(state) == "");

    const PixelAt halves = patched(everywhere(0x808080), {0, 0, 4, 6}, white);
    surface.attach(make_buffer({10, 6}, Format::yuv420, halves)).value().queue().value();
    // A GL error that the app left is not reported as the library's error.
    glEnable(0);
    texture.update().value();
    CHECK(changes_since(state) == "");
    CHECK(glGetError() == GL_NO_ERROR);

    restore_defaults();
    CHECK(first_difference(picture_of(name, texture.frame()), halves, 1) == "");
}

TEST_CASE("a SurfaceTexture filters linearly, until the app says otherwise") {
    Showing s(create_context(GENERATE(Driver::importing, Driver::plain)));
    GLint filter = 0;
    glGetTexParameteriv(s.name.target, GL_TEXTURE_MIN_FILTER, &filter);
    CHECK(filter == GL_LINEAR);
    glTexParameteri(s.name.target, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    s.queue(make_buffer({2, 1}, Format::xrgb8888, patched(everywhere(red), {1, 0, 1, 1}, blue)));
    CHECK(first_difference(picture_of(s.name, s.texture.update().value(), {8, 1}),
                           patched(everywhere(red), {4, 0, 4, 1}, blue)) == "");
}

TEST_CASE("a GL surface changes only the framebuffer and the viewport of the app's GL state") {
    const GlContext context = create_context(GENERATE(Driver::importing, Driver::plain));
    ImageReader reader = ImageReader::create({.size = small}).value();
    disturb_state();
    auto state = read_state();
    GlSurface target = GlSurface::create(context, reader.surface(), {.depth_stencil = true}).value();
    const auto framebuffer = static_cast<GLint>(target.begin().value().framebuffer);
    state[std::to_string(GL_DRAW_FRAMEBUFFER_BINDING)][0] = framebuffer;
    state[std::to_string(GL_READ_FRAMEBUFFER_BINDING)][0] = framebuffer;
    state[std::to_string(GL_VIEWPORT)] = {0, 0, small.width, small.height};
    CHECK(changes_since(state) == "");

    restore_defaults();
    clear(red);
    disturb_state();
    state = read_state();
    target.swap().value();
    CHECK(changes_since(state) == "");
    CHECK(first_difference(reader.next().value().buffer(), everywhere(red)) == "");
}

TEST_CASE("a context is current on one thread at a time, and its users work only there") {
    Showing s(GlContext::create().value());
    CHECK(mentions(s.context.driver(), "OpenGL ES"));
    GlSurface target = GlSurface::create(s.context, s.surface).value();
    target.begin().value();
    clear(red);
    CHECK_REFUSED(on_another_thread([&] { return s.context.make_current(); }), invalid_state,
                  "another thread");
    CHECK_REFUSED(on_another_thread([&] { return target.swap(); }), invalid_state, "current on this thread");
    CHECK_REFUSED(on_another_thread([&] { return s.texture.update(); }), invalid_state,
                  "current on this thread");

    s.context.release_current();
    CHECK_REFUSED(target.begin(), invalid_state, "current on this thread");
    on_another_thread([&] {
        s.context.make_current().value();
        target.swap().value();
        s.texture.update().value();
        s.context.release_current();
    });
    s.context.make_current().value();
    CHECK(first_difference(s.picture(), everywhere(red)) == "");
}

TEST_CASE("the app's own EGL context can be adopted, and is left as it was found") {
    CHECK_REFUSED(GlContext::adopt_current(), invalid_state, "no EGL context");
    CHECK_REFUSED(GlContext::create({TempDir() / "card"}), system, "cannot open");

    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr);
    REQUIRE(eglInitialize(display, nullptr, nullptr));
    constexpr std::array<EGLint, 3> version{EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE};
    EGLContext own = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, version.data());
    REQUIRE(eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, own));
    {
        Showing s(GlContext::adopt_current().value());
        GlSurface target = GlSurface::create(s.context, s.surface, {.depth_stencil = true}).value();
        target.begin().value();
        clear(green);
        target.swap().value();
        CHECK(first_difference(s.update(), everywhere(green)) == "");
    }
    CHECK(eglGetCurrentContext() == own);
    CHECK(live_objects() == 0);
    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglDestroyContext(display, own);
}

TEST_CASE("what is destroyed while another context is current leaves that one alone, and is deleted later") {
    const GlContext first = create_context(Driver::importing);
    std::optional texture = SurfaceTexture::create({.size = small}).value();
    texture->attach(first).value();
    std::optional target = GlSurface::create(first, texture->surface(), {.depth_stencil = true}).value();
    target->begin().value();
    target->swap().value();
    texture->update().value();

    Showing second(create_context(Driver::importing));
    post(second.surface, red);
    second.texture.update().value();
    const int of_second = live_objects();
    target.reset();
    texture.reset();
    CHECK(live_objects() == of_second);
    CHECK(first_difference(second.picture(), everywhere(red)) == "");

    first.make_current().value();
    const ImageReader reader = ImageReader::create().value();
    GlSurface::create(first, reader.surface()).value();
    // The context keeps the framebuffer that it converts with.
    CHECK(live_objects() == 1);
}

TEST_CASE("a texture whose context has gone keeps its frame for the next") {
    std::optional context = create_context(Driver::importing);
    SurfaceTexture texture = SurfaceTexture::create({.size = small}).value();
    Surface surface = texture.surface();
    texture.attach(*context).value();
    post(surface, red);
    texture.update().value();
    context.reset();
    CHECK_REFUSED(texture.update(), invalid_state, "destroyed");
    if (GENERATE(false, true)) {
        texture.detach().value();
    }
    context = create_context(Driver::plain);
    const GlTexture name = texture.attach(*context).value();
    CHECK(first_difference(picture_of(name, texture.update().value()), everywhere(red)) == "");
}

TEST_CASE(
    "a context, a texture and its GL producer can be destroyed in any order, in mid-frame, on any thread") {
    const bool elsewhere = GENERATE(false, true);
    std::array order{0, 1, 2};
    do {
        CAPTURE(order, elsewhere);
        std::optional context = create_context(Driver::importing);
        std::optional texture = SurfaceTexture::create({.size = small}).value();
        texture->attach(*context).value();
        std::optional target = GlSurface::create(*context, texture->surface()).value();
        for (const int victim : order) {
            if (target && goes_on(target->begin())) {
                clear(red);
            }
            const auto destroy = [&] {
                victim == 0 ? context.reset() : victim == 1 ? texture.reset() : target.reset();
            };
            elsewhere ? on_another_thread(destroy) : destroy();
            if (target) {
                CHECK_FALSE(goes_on(target->swap()));
                CHECK_FALSE(goes_on(target->begin()));
            }
            if (texture) {
                CHECK(goes_on(texture->update()) == context.has_value());
            }
        }
    } while (std::ranges::next_permutation(order).found);
    eglReleaseThread();
}

TEST_CASE("a GL surface in mid-frame gets an error when its layer, its session or the daemon goes") {
    StagedDaemon daemon;
    std::optional session = daemon.connect();
    std::optional layer = buffer_layer(*session, rect_of(small));
    const GlContext context = GlContext::create().value();
    GlSurface target = GlSurface::create(context, layer->surface()).value();
    target.begin().value();
    const int victim = GENERATE(0, 1, 2);
    victim == 0 ? layer.reset() : victim == 1 ? session.reset() : daemon.stop();
    clear(red);
    const ErrorCode code = victim == 0 ? ErrorCode::abandoned : ErrorCode::disconnected;
    CHECK(refusal_mismatch(target.swap(), code, "") == "");
    CHECK(refusal_mismatch(target.begin(), code, "") == "");
    CHECK(refusal_mismatch(target.set_swap_interval(0), code, "") == "");
}

TEST_CASE("a GL producer and a texture, each on its thread, end with an error whatever a third destroys") {
    const int victim = GENERATE(0, 1, 2);
    CAPTURE(victim);
    SurfaceTexture texture = SurfaceTexture::create({.size = small}).value();
    std::array<std::optional<GlContext>, 2> contexts;
    std::array<std::promise<void>, 2> under_way;
    const std::array started{under_way[0].get_future(), under_way[1].get_future()};
    // ThreadSanitizer reports a race inside Mesa if two threads make a context at once.
    std::mutex making;
    const auto make_context = [&] {
        const std::scoped_lock lock(making);
        return create_context(Driver::importing);
    };
    // Makes a context on a new thread, and repeats the step that `start` returns until the step fails. Then
    // abandons the texture, which stops the other thread.
    const auto run = [&](std::size_t index, auto start) {
        return std::async(std::launch::async, [&, index, start] {
            auto step = start(contexts[index].emplace(make_context()));
            for (int count = 1; step(); ++count) {
                if (count == 5) {
                    under_way[index].set_value();
                }
                std::this_thread::yield();
            }
            texture.abandon();
            eglReleaseThread();
        });
    };
    auto producer = run(0, [&](const GlContext& context) {
        GlSurface target = GlSurface::create(context, texture.surface()).value();
        target.set_swap_interval(1).value();
        return [own = std::move(target)]() mutable { return goes_on(own.begin()) && goes_on(own.swap()); };
    });
    auto consumer = run(1, [&](const GlContext& context) {
        texture.attach(context).value();
        return [&] { return goes_on(texture.update()); };
    });
    for (const auto& signal : started) {
        CHECK(signal.wait_for(wait_timeout) == std::future_status::ready);
    }
    victim == 2 ? texture.abandon() : contexts.at(victim).reset();
    CHECK_NOTHROW(producer.get());
    CHECK_NOTHROW(consumer.get());
}

}  // namespace
}  // namespace surface::test
