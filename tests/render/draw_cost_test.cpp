// render-bench compares the estimates with real times. These tests check what each estimate depends on.

#include "compositor/scene/draw_cost.h"

#include "tests/render/pictures.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;

constexpr Rect costed_screen{0, 0, 1000, 1000};
constexpr DrawCost screen_of_pixels = 1'000'000;

RenderElement tint_over(Rect area) {
    return color_element(LayerId{1}, {0, 0, 0, 128}, area);
}

RenderElement blur_over(Rect area, std::int32_t cell) {
    return {.shape = Shape(area), .visible = area, .opaque = true, .source = Backdrop{cell, 2}};
}

DrawCost cost_of(const RenderElement& element, Rect repaint = costed_screen) {
    return draw_costs({&element, 1}, repaint).front();
}

}  // namespace

TEST_CASE("an element costs what is visible and repainted") {
    RenderElement element = tint_over(costed_screen);
    const DrawCost whole = cost_of(element);
    CHECK(whole > screen_of_pixels / 2);
    CHECK(whole < screen_of_pixels * 2);
    CHECK(cost_of(element, {0, 0, 100, 100}) < whole / 20);
    CHECK(cost_of(element, {1000, 0, 100, 100}) == 0);
    element.visible -= Rect{10, 10, 980, 980};
    CHECK(cost_of(element) < whole / 2);
}

TEST_CASE("a thin element costs its rows, and not its bounding box") {
    const DrawCost column = cost_of(tint_over({0, 0, 1, 1000}));
    CHECK(column > 10 * cost_of(tint_over({0, 0, 1000, 1})));
    RenderElement diagonal = tint_over(costed_screen);
    diagonal.shape = diagonal.shape.clipped({0, 0, 1, 1000}, {1, 0, 1, 1});
    CHECK(cost_of(diagonal) > column);
    CHECK(cost_of(diagonal) < cost_of(tint_over(costed_screen)) / 2);
}

TEST_CASE("a small layer costs all the texels that are decoded for it") {
    const auto thumbnail = [](Format format) {
        RenderElement element = texture_element(
            LayerId{1}, make_buffer(costed_screen.size(), format, Color{}), costed_screen, {0, 0, 10, 10});
        std::get<Texture>(element.source).to_buffer = {0, 100, 100, 0};
        return cost_of(element);
    };
    CHECK(thumbnail(Format::xrgb8888) < screen_of_pixels / 10);
    CHECK(thumbnail(Format::nv12) > screen_of_pixels);
}

TEST_CASE("rounded corners cost little, and a shadow costs each of its pixels") {
    RenderElement element = tint_over(costed_screen);
    const DrawCost plain = cost_of(element);
    element.masks = {{.rect = costed_screen, .radius = 12}};
    CHECK(cost_of(element) > plain);
    CHECK(cost_of(element) < plain * 3 / 2);
    element.masks = {{.kind = Mask::Kind::falloff, .rect = {495, 495, 10, 10}, .radius = 5, .reach = 500}};
    CHECK(cost_of(element) > plain * 4);
}

TEST_CASE("a blur pays for the elements and the blurs that it samples") {
    const RenderElement blur = blur_over({500, 500, 10, 10}, 64);
    std::vector elements(20, tint_over(costed_screen));
    elements.push_back(blur);
    CHECK(draw_costs(elements, blur.shape.bounds()).back() > 10 * screen_of_pixels);

    // The lower blur is outside the repaint, but within the reach of the upper blur.
    const std::vector nested{blur_over({0, 0, 400, 1000}, 1), blur};
    CHECK(draw_costs(nested, blur.shape.bounds()).front() > screen_of_pixels);
    CHECK(cost_of(nested.front(), blur.shape.bounds()) == 0);
}

}  // namespace surface::test
