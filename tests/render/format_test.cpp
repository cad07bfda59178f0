#include <libyuv.h>

#include "shared/names.h"
#include "shared/yuv.h"
#include "tests/render/renderers.h"
#include "tests/render/sampler.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using Standard = Dataspace::Standard;
using Range = Dataspace::Range;

constexpr std::array yuv_formats{Format::nv12, Format::nv21, Format::yuv420, Format::yuyv, Format::p010};

RenderElement video_element(const BufferRef& buffer, Dataspace dataspace, Rect crop, Rect area) {
    RenderElement element = texture_element(LayerId{1}, buffer, crop, area);
    std::get<Texture>(element.source).dataspace = dataspace;
    return element;
}

}  // namespace

TEST_CASE("the standards' code values give their colours, in every YUV format") {
    struct Row {
        Standard standard;
        Range range;
        std::array<std::uint16_t, 3> code;
        Color color;
    };
    const Row row = GENERATE(values<Row>({
        {Standard::bt601, Range::limited, {81, 90, 240}, {255, 0, 0}},
        {Standard::bt601, Range::limited, {145, 54, 34}, {0, 255, 0}},
        {Standard::bt601, Range::full, {29, 255, 107}, {0, 0, 255}},
        {Standard::bt709, Range::limited, {63, 102, 240}, {255, 0, 0}},
        {Standard::bt709, Range::limited, {168, 44, 136}, {191, 191, 0}},
        {Standard::bt709, Range::limited, {16, 128, 128}, {0, 0, 0}},
        {Standard::bt709, Range::limited, {235, 128, 128}, {255, 255, 255}},
        {Standard::bt709, Range::full, {182, 30, 12}, {0, 255, 0}},
        {Standard::bt2020, Range::limited, {74, 97, 240}, {255, 0, 0}},
        {Standard::bt2020, Range::full, {128, 128, 128}, {128, 128, 128}},
    }));
    constexpr Rect screen{0, 0, 70, 4};
    for (const auto& renderer : all_renderers()) {
        for (const Format format : yuv_formats) {
            CAPTURE(renderer->description(), info_of(format).name, row.color);
            const BufferRef buffer = make_buffer(screen.size(), format, Color{});
            fill_samples(*buffer, screen, [&, next = 0]() mutable {
                return static_cast<std::uint16_t>(row.code[next++ % 3] << 8U);
            });
            const RenderElement element =
                video_element(buffer, {.standard = row.standard, .range = row.range}, screen, screen);
            CHECK(first_difference(render(*renderer, {&element, 1}, screen.size()), everywhere(row.color),
                                   2) == "");
        }
    }
}

TEST_CASE("NV12 with smooth chroma looks as libyuv has it") {
    constexpr Rect screen{0, 0, 256, 64};
    const BufferRef buffer = make_buffer(screen.size(), Format::nv12, Color{});
    const Dataspace jpeg{.standard = Standard::bt601, .range = Range::full};
    const PixelAt ramps = [](std::int32_t x, std::int32_t y) {
        const auto level = [x](std::int32_t value) { return static_cast<std::uint8_t>(value + x % 2 * 40); };
        return Color{level(x / 2), level(100 + y / 2), level(200 - x / 2)};
    };
    encode(*buffer, screen, ramps, jpeg);
    const BufferRef expected = make_buffer(screen.size(), Format::argb8888, Color{});
    const Mapping from = buffer->map(Access::read).value();
    const Mapping to = expected->map(Access::read_write).value();
    libyuv::NV12ToARGBMatrix(from.pixels(0), from.stride(0), from.pixels(1), from.stride(1), to.pixels(),
                             to.stride(), &libyuv::kYuvJPEGConstants, screen.width, screen.height);
    const RenderElement element = video_element(buffer, jpeg, screen, screen);
    for (const auto& renderer : all_renderers()) {
        CAPTURE(renderer->description());
        CHECK(first_difference(render(*renderer, {&element, 1}, screen.size()), pixels_of(expected), 2) ==
              "");
    }
}

TEST_CASE("a decoder's green padding never shows at the edge of the crop", "[field-case]") {
    const double scale = GENERATE(1.5, 0.5, 1.0);
    constexpr Rect picture{0, 0, 1920, 1080};
    constexpr Color purple{160, 40, 160};
    const BufferRef buffer = make_buffer({1920, 1088}, Format::nv12, purple);
    fill_samples(*buffer, {0, 1080, 1920, 8}, [] { return 0; });
    const Size size{static_cast<std::int32_t>(scale * picture.width),
                    static_cast<std::int32_t>(scale * picture.height)};
    const RenderElement element = video_element(buffer, {}, picture, rect_of(size));
    for (const auto& renderer : one_of_each_kind()) {
        CAPTURE(renderer->description(), scale);
        CHECK(first_difference(render(*renderer, {&element, 1}, size), everywhere(purple), 1) == "");
    }
}

TEST_CASE("every level of RGB565 and of ten bits becomes the nearest of eight") {
    const Format format = GENERATE(Format::rgb565, Format::xrgb2101010);
    constexpr Rect screen{0, 0, 1024, 1};
    const BufferRef buffer = make_buffer(screen.size(), format, Color{});
    const Mapping mapping = buffer->map(Access::read_write).value();
    for (std::uint32_t x = 0; x < screen.width; ++x) {
        const std::uint32_t word = format == Format::rgb565 ? x * 0x0841 : x * 0x00100401;
        const std::size_t bytes = info_of(format).planes[0].block_bytes;
        std::memcpy(mapping.pixels() + x * bytes, &word, bytes);
    }
    const Sampler sampler(buffer, {});
    const PixelAt nearest = [&](std::int32_t x, std::int32_t) {
        const Rgba exact = sampler.at({x + 0.5, 0.5}, screen);
        const auto level = [&](int i) { return static_cast<std::uint8_t>(std::lround(exact[i])); };
        return Color{level(0), level(1), level(2)};
    };
    const RenderElement element = texture_element(LayerId{1}, buffer, screen, screen);
    for (const auto& renderer : all_renderers()) {
        CAPTURE(renderer->description());
        // A GPU may widen a 5-bit channel by repeating its bits.
        const int tolerance = renderer->kind() == Composition::gles ? 1 : 0;
        CHECK(first_difference(render(*renderer, {&element, 1}, screen.size()), nearest, tolerance) == "");
    }
}

TEST_CASE("a hole is transparent, and what lies over it keeps its alpha") {
    constexpr Rect screen{0, 0, 300, 3};
    const RenderElement hole{.shape = Shape(Rect{100, 0, 150, 3}),
                             .visible = Rect{100, 0, 150, 3},
                             .opaque = true,
                             .source = Hole{}};
    const std::vector elements{
        texture_element(LayerId{1}, make_buffer(screen.size(), Format::xrgb8888, Color{0, 255, 0, 7}), screen,
                        screen),
        hole,
        texture_element(LayerId{2}, make_buffer(screen.size(), Format::argb8888, Color{100, 0, 0, 100}),
                        screen, {200, 0, 100, 3})};
    const PixelAt expected = [](std::int32_t x, std::int32_t) {
        return x < 100   ? Color{0, 255, 0}
               : x < 200 ? Color{0, 0, 0, 0}
               : x < 250 ? Color{100, 0, 0, 100}
                         : Color{100, 155, 0};
    };
    for (const auto& renderer : all_renderers()) {
        CAPTURE(renderer->description());
        CHECK(first_difference(render(*renderer, elements, screen.size(), Format::argb8888), expected) == "");
    }
}

}  // namespace surface::test
