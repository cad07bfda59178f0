#include <dlfcn.h>

#include <array>
#include <future>
#include <latch>
#include <map>

#include "compositor/render/renderer.h"
#include "shared/gl/api.h"
#include "tests/render/pictures.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;

constexpr Rect small_screen{0, 0, 8, 8};
constexpr Color red{255, 0, 0};
constexpr Color blue{0, 0, 255};

/// Shows a red frame, and then frames that are all blue but claim that only their corner has changed. Where
/// the picture stays red, nothing was uploaded.
struct UploadProbe {
    UploadProbe() { REQUIRE(show(1, red)(2, 2) == red); }

    [[nodiscard]] PixelAt show(std::uint64_t serial, Color color = blue) const {
        RenderElement element =
            texture_element(LayerId{1}, make_buffer(small_screen.size(), Format::xrgb8888, color),
                            small_screen, small_screen);
        std::get<Texture>(element.source).serial = serial;
        std::get<Texture>(element.source).damage = Rect{0, 0, 2, 2};
        return pixels_of(render(*renderer, {&element, 1}, small_screen.size()));
    }

    void show_nothing(int frames) const {
        for (int i = 0; i < frames; ++i) {
            render(*renderer, {}, small_screen.size());
        }
    }

    std::unique_ptr<Renderer> renderer = create_gles_renderer({}).value();
};

/// Adds EGL_IMG_context_priority to the real driver, or removes it.
struct PriorityDriver {
    using Function = void (*)();
    enum class Answer : std::uint8_t { not_offered, grants, lowers, fails };

    static inline Answer answer = Answer::grants;
    static inline EGLint requested = 0;

    static Function real(const char* name) {
        static auto* const get_proc_address = reinterpret_cast<Function (*)(const char*)>(
            ::dlsym(::dlopen("libEGL.so.1", RTLD_NOW), "eglGetProcAddress"));
        return get_proc_address(name);
    }

    static const char* extensions(EGLDisplay /*display*/, EGLint /*name*/) {
        return answer == Answer::not_offered ? "" : "EGL_IMG_context_priority";
    }

    static EGLContext create(EGLDisplay display, EGLConfig config, EGLContext share, const EGLint* given) {
        std::vector<EGLint> others;
        for (; given[0] != EGL_NONE; given += 2) {
            if (given[0] != EGL_CONTEXT_PRIORITY_LEVEL_IMG) {
                others.insert(others.end(), given, given + 2);
                continue;
            }
            requested = given[1];
            if (answer == Answer::fails) {
                return EGL_NO_CONTEXT;
            }
        }
        others.push_back(EGL_NONE);
        return reinterpret_cast<decltype(&create)>(real("eglCreateContext"))(display, config, share,
                                                                             others.data());
    }

    static EGLBoolean query(EGLDisplay /*display*/, EGLContext /*context*/, EGLint /*name*/, EGLint* value) {
        *value = answer == Answer::grants ? requested : EGL_CONTEXT_PRIORITY_MEDIUM_IMG;
        return EGL_TRUE;
    }

    static Function look_up(const char* name) {
        const std::map<std::string, Function> own{{"eglQueryString", reinterpret_cast<Function>(extensions)},
                                                  {"eglCreateContext", reinterpret_cast<Function>(create)},
                                                  {"eglQueryContext", reinterpret_cast<Function>(query)}};
        return own.contains(name) ? own.at(name) : real(name);
    }

    /// Creates a renderer, and returns whether its description claims high priority.
    static bool gets_high_priority(gl::Priority priority, Answer to_give) {
        answer = to_give;
        requested = 0;
        const auto renderer = create_gles_renderer({.priority = priority, .look_up = look_up}).value();
        return renderer->description().ends_with("at high priority");
    }
};

}  // namespace

TEST_CASE_METHOD(UploadProbe, "GLES uploads only the damage of the next frame") {
    show_nothing(1);
    const PixelAt picture = show(2);
    CHECK(picture(1, 1) == blue);
    CHECK(picture(2, 2) == red);
}

TEST_CASE_METHOD(UploadProbe, "GLES uploads everything after a frame that it missed") {
    CHECK(show(3)(2, 2) == blue);
}

TEST_CASE_METHOD(UploadProbe, "GLES forgets a layer that is no longer drawn") {
    show_nothing(3);
    CHECK(show(2)(2, 2) == blue);
}

TEST_CASE("GLES refuses buffers beyond the GPU's limit, and goes on") {
    const auto renderer = create_gles_renderer({.max_texture_size = 64}).value();
    const BufferRef wide = make_buffer({65, 8}, Format::argb8888, blue);
    const std::vector elements{color_element(LayerId{1}, red, small_screen),
                               texture_element(LayerId{2}, wide, small_screen, small_screen)};
    CHECK_REFUSED(renderer->draw({{}, small_screen, wide}), limit, "65x8");

    const BufferRef target = make_buffer(small_screen.size(), Format::xrgb8888, Color{});
    CHECK_REFUSED(renderer->draw({elements, small_screen, target}), limit,
                  "layer 2 is not drawn: a buffer of 65x8");
    CHECK(pixels_of(target)(4, 4) == red);
    CHECK(renderer->draw({std::span(elements).first(1), small_screen, target}));
}

TEST_CASE_METHOD(PriorityDriver, "GLES asks for a priority, and works without it") {
    CHECK(gets_high_priority(gl::Priority::high, Answer::grants));
    CHECK_FALSE(gets_high_priority(gl::Priority::low, Answer::grants));
    CHECK(requested == EGL_CONTEXT_PRIORITY_LOW_IMG);
    CHECK_FALSE(gets_high_priority(gl::Priority::normal, Answer::grants));
    CHECK(requested == 0);
    CHECK_FALSE(gets_high_priority(gl::Priority::high, Answer::not_offered));
    CHECK(requested == 0);
    CHECK_FALSE(gets_high_priority(gl::Priority::high, Answer::lowers));
    CHECK_FALSE(gets_high_priority(gl::Priority::high, Answer::fails));
}

TEST_CASE("GLES renderers on several threads come and go without disturbing each other") {
    constexpr int threads = 4;
    const BufferRef source = make_buffer(small_screen.size(), Format::xrgb8888, blue);
    std::latch start(threads);
    // Thread n replaces its renderer after every n frames. All threads read the same buffer.
    const auto draw_frames = [&](int n) {
        const Color own{static_cast<std::uint8_t>(n), 0, 0};
        const std::vector elements{texture_element(LayerId{1}, source, small_screen, small_screen),
                                   color_element(LayerId{2}, own, {0, 0, 4, 8})};
        const PixelAt expected = [&](std::int32_t x, std::int32_t) { return x < 4 ? own : blue; };
        std::string differences;
        start.arrive_and_wait();
        for (int life = 0; life < 3; ++life) {
            const auto renderer =
                create_renderer(RendererChoice::gles, {}, n % 2 == 0 ? GpuPriority::low : GpuPriority::high)
                    .value();
            for (int frame = 0; frame < n; ++frame) {
                differences += first_difference(render(*renderer, elements, small_screen.size()), expected);
            }
        }
        return differences;
    };
    std::vector<std::future<std::string>> results;
    for (const int frames : std::array<int, threads>{1, 8, 41, 200}) {
        results.push_back(std::async(std::launch::async, draw_frames, frames));
    }
    for (std::future<std::string>& result : results) {
        CHECK(result.get().empty());
    }
}

TEST_CASE("a software driver does not pass for a GPU") {
    if (create_gles_renderer({}).value()->description().find("llvmpipe") == std::string::npos) {
        SKIP_TEST("the driver is not llvmpipe");
    }
    CHECK_REFUSED(create_gles_renderer({.needs_gpu = true}), unsupported, "software driver");
}

}  // namespace surface::test
