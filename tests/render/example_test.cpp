#include <sys/eventfd.h>

#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>

#include "compositor/scene/flatten.h"
#include "shared/allocator.h"
#include "shared/limits.h"
#include "tests/render/pictures.h"
#include "tests/render/renderers.h"
#include "tests/render/sampler.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;

constexpr Rect screen{0, 0, 37, 6};
constexpr Color green{0, 255, 0};

RenderElement flat_buffer(std::uint64_t layer, Color texel, Format format = Format::argb8888) {
    return texture_element(LayerId{layer}, make_buffer(screen.size(), format, texel), screen, screen);
}

void check_picture(const std::vector<RenderElement>& elements, const PixelAt& expected,
                   Size size = screen.size()) {
    for (const auto& renderer : all_renderers()) {
        for (const Format format : {Format::argb8888, Format::xrgb8888, Format::abgr8888, Format::xbgr8888}) {
            CAPTURE(renderer->description(), format);
            CHECK(first_difference(render(*renderer, elements, size, format), expected) == "");
        }
    }
}

}  // namespace

TEST_CASE("a blur is the same at the far end of a wide output as at the near one") {
    constexpr Rect wide{0, 0, 4000, 2};
    RenderElement blur = color_element(LayerId{3}, {}, wide);
    blur.source = Backdrop{.cell = 1, .deviation = 1};
    const std::vector elements{color_element(LayerId{1}, green, {11, 0, 1, 2}),
                               color_element(LayerId{2}, green, {3011, 0, 1, 2}), blur};
    for (const auto& renderer : all_renderers()) {
        const PixelAt picture = pixels_of(render(*renderer, elements, wide.size()));
        CAPTURE(renderer->description());
        CHECK(picture(11, 0).g == 102);
        for (std::int32_t x = 5; x < 17; ++x) {
            CHECK(picture(3000 + x, 0) == picture(x, 0));
        }
    }
}

TEST_CASE("the empty screen is opaque black") {
    check_picture({}, everywhere({0, 0, 0, 255}));
}

TEST_CASE("pixels are premultiplied and blend on their encoded values") {
    const Format format = GENERATE(Format::argb8888, Format::abgr8888);
    check_picture({color_element(LayerId{1}, green, screen), flat_buffer(2, {100, 0, 0, 100}, format)},
                  everywhere({100, 155, 0}));
}

TEST_CASE("an opaque layer's alpha channel is ignored, but not its alpha") {
    std::vector elements{color_element(LayerId{1}, green, screen), flat_buffer(2, {100, 0, 0, 100})};
    elements[1].opaque = true;
    check_picture(elements, everywhere({100, 0, 0}));
    elements[1].alpha = 0.2F;
    check_picture(elements, everywhere({20, 204, 0}));
}

TEST_CASE("a colour is not premultiplied, and keeps its strength on an opaque layer") {
    const bool opaque = GENERATE(false, true);
    Scene scene;
    LayerChange change;
    change.set(&LayerProperties::hidden, false)
        .set(&LayerProperties::color, {250, 0, 50, 51})
        .set(&LayerProperties::opaque, opaque);
    scene.apply({.changes = {{scene.create({.name = "tint", .kind = LayerKind::color}, {}), change}}})
        .value();
    const Snapshot snapshot = flatten(scene, {screen.size()});
    check_picture({snapshot.elements.begin(), snapshot.elements.end()},
                  everywhere(opaque ? Color{250, 0, 50} : Color{50, 0, 10}));
}

TEST_CASE("colours brighter than their alpha saturate") {
    check_picture({flat_buffer(1, {200, 200, 10, 255}), flat_buffer(2, {255, 100, 5, 0})},
                  everywhere({255, 255, 15}));
}

TEST_CASE("every level survives under any number of clear layers") {
    constexpr Rect ramp{0, 0, 256, 1};
    const PixelAt levels = [](std::int32_t x, std::int32_t) {
        const auto level = static_cast<std::uint8_t>(x);
        return Color{level, static_cast<std::uint8_t>(255 - x), level};
    };
    std::vector elements{
        texture_element(LayerId{1}, make_buffer(ramp.size(), Format::xbgr8888, levels), ramp, ramp)};
    elements.resize(500, texture_element(LayerId{2}, make_buffer({1, 1}, Format::argb8888, Color{0, 0, 0, 0}),
                                         {0, 0, 1, 1}, ramp));
    check_picture(elements, levels, ramp.size());
}

TEST_CASE("filtering is bilinear, and stops at the crop") {
    const BufferRef buffer = make_buffer({4, 3}, Format::xrgb8888, Color{255, 0, 255});
    constexpr Rect crop{1, 1, 2, 1};
    encode(*buffer, crop,
           [](std::int32_t x, std::int32_t) { return x == 1 ? Color{0, 0, 0} : Color{0, 200, 0}; });
    constexpr std::array<std::uint8_t, 4> greens{0, 50, 150, 200};
    check_picture({texture_element(LayerId{1}, buffer, crop, {0, 0, 4, 4})},
                  [&](std::int32_t x, std::int32_t) { return Color{0, greens[x], 0}; }, {4, 4});
}

TEST_CASE("positions stay exact across the widest buffer") {
    constexpr Rect all{0, 0, limits::buffer_side, 1};
    const auto stripe = [](std::int32_t x) { return x % 7 * 40; };
    const BufferRef buffer = make_buffer(all.size(), Format::xrgb8888, [&](std::int32_t x, std::int32_t) {
        return Color{static_cast<std::uint8_t>(stripe(x)), 0, 0};
    });
    // At a third of the width, the pixel centres fall on the centres of every third texel.
    constexpr Rect third{0, 0, all.width / 3, 1};
    const std::vector elements{texture_element(LayerId{1}, buffer, {0, 0, 3 * third.width, 1}, third)};
    check_picture(
        elements,
        [&](std::int32_t x, std::int32_t) {
            return Color{static_cast<std::uint8_t>(stripe(3 * x + 1)), 0, 0};
        },
        third.size());
}

TEST_CASE("a buffer that cannot be read is reported, and the other layers are drawn") {
    const BufferRef secret =
        MemfdAllocator().allocate({screen.size(), Format::argb8888, Usage::protected_content}, 0).value();
    const std::vector elements{color_element(LayerId{1}, green, screen),
                               texture_element(LayerId{7}, secret, screen, screen),
                               flat_buffer(8, {100, 0, 0, 100})};
    for (const auto& renderer : all_renderers()) {
        const BufferRef target = make_buffer(screen.size(), Format::xrgb8888, Color{});
        CHECK_REFUSED(renderer->draw({elements, screen, target}), permission_denied, "layer 7 is not drawn");
        CHECK(first_difference(target, everywhere({100, 155, 0})) == "");
    }
}

TEST_CASE("a target whose dataspace would need a colour conversion is refused, and stays unchanged") {
    const std::vector elements{color_element(LayerId{1}, green, screen)};
    for (const auto& renderer : one_of_each_kind()) {
        const BufferRef target = make_buffer(screen.size(), Format::xrgb8888, Color{});
        for (const Dataspace dataspace : {Dataspace{.standard = Dataspace::Standard::bt2020},
                                          Dataspace{.transfer = Dataspace::Transfer::pq}}) {
            CHECK_REFUSED(renderer->draw({elements, screen, target, dataspace}), unsupported, "sRGB");
        }
        CHECK(first_difference(target, everywhere(Color{})) == "");
        CHECK(renderer->draw({elements, screen, target, {.range = Dataspace::Range::full}}));
        CHECK(first_difference(target, everywhere(green)) == "");
    }
}

TEST_CASE("a pass is drawn only after its fences have signalled, and the wait is bounded") {
    const std::vector elements{color_element(LayerId{1}, green, screen)};
    for (const auto& renderer : one_of_each_kind()) {
        RenderPass pass{elements, screen, make_buffer(screen.size(), Format::xrgb8888, Color{})};
        pass.wait_for.emplace_back();
        pass.wait_for.push_back(Fence::import(Fd(::eventfd(0, EFD_CLOEXEC))).value());
        CHECK_FALSE(renderer->can_draw_inline(pass));
        CHECK_REFUSED(renderer->draw(pass), timed_out, "has not signalled");
        CHECK(first_difference(pass.target, everywhere(Color{})) == "");

        const std::jthread signaller([&pass] { ::eventfd_write(pass.wait_for.back().fd(), 1); });
        CHECK(renderer->draw(pass));
        CHECK(first_difference(pass.target, everywhere(green)) == "");
    }
}

TEST_CASE("a renderer keeps neither a buffer nor its lock") {
    for (const auto& renderer : all_renderers()) {
        RenderElement element = flat_buffer(1, green);
        auto& texture = std::get<Texture>(element.source);
        texture.lock = std::make_shared<BufferLock>([](Fence) {}, BufferLock::Fences::passed_on);
        render(*renderer, {&element, 1}, screen.size());
        CHECK(texture.buffer.use_count() == 1);
        CHECK(texture.lock.use_count() == 1);
    }
}

TEST_CASE("an unknown SIMD target is refused with the known ones") {
#ifdef __aarch64__
    CHECK(simd_targets().front() == "NEON");
#endif
    CHECK_REFUSED(create_cpu_renderer("MMX"), unsupported, simd_targets().front());
}

TEST_CASE("a pass is drawn inline only if it has no effects, and reads few pixels in few pages") {
    constexpr Rect all{0, 0, 512, 512};
    const auto renderer = create_cpu_renderer(simd_targets().front()).value();
    const BufferRef buffer = make_buffer(all.size(), Format::xrgb8888, Color{});
    RenderElement element = texture_element(LayerId{1}, buffer, all, all);
    const auto can_draw_inline = [&](Rect repaint) {
        return renderer->can_draw_inline({{&element, 1}, repaint, buffer});
    };
    CHECK(can_draw_inline({8, 8, 64, 64}));
    CHECK_FALSE(can_draw_inline(all));
    CHECK_FALSE(can_draw_inline({0, 0, 1, 512}));
    element.color_matrix.emplace();
    CHECK_FALSE(can_draw_inline({8, 8, 64, 64}));
}

TEST_CASE("without a GPU the automatic choice is the CPU, and loads no GL driver") {
    if (std::filesystem::exists("/dev/dri")) {
        SKIP_TEST("this machine may have a GPU");
    }
    const auto egl_is_loaded = [] {
        std::ostringstream maps;
        maps << std::ifstream("/proc/self/maps").rdbuf();
        return maps.str().find("libEGL") != std::string::npos;
    };
    const bool loaded_by_another_case = egl_is_loaded();
    const auto renderer = create_renderer(RendererChoice::automatic).value();
    CHECK(renderer->kind() == Composition::cpu);
    CHECK(egl_is_loaded() == loaded_by_another_case);
}

#if !SURFACED_HAVE_GLES
TEST_CASE("a build without GLES says how to get it") {
    CHECK_REFUSED(create_renderer(RendererChoice::gles), unsupported, "-Dgles=enabled");
}
#endif

}  // namespace surface::test
