#include "compositor/render/renderer.h"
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

TEST_CASE("a software driver does not pass for a GPU") {
    if (create_gles_renderer({}).value()->description().find("llvmpipe") == std::string::npos) {
        SKIP_TEST("the driver is not llvmpipe");
    }
    CHECK_REFUSED(create_gles_renderer({.needs_gpu = true}), unsupported, "software driver");
}

}  // namespace surface::test
