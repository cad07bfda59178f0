// Tests flatten(): the geometry, stacking order and visibility of layers, and how a buffer fits its layer.

#include "compositor/scene/fit.h"
#include "compositor/scene/hit.h"
#include "shared/limits.h"
#include "tests/scene/stage.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using Layers = std::vector<LayerId>;
using P = LayerProperties;

Texture texture_of(const Stage& stage, LayerId layer) {
    return std::get<Texture>(stage.element(layer).source);
}

}  // namespace

TEST_CASE("children inherit position and matrix") {
    Stage stage;
    const LayerId outer =
        stage.add(LayerKind::container, {.position = {10, 20}, .matrix = Matrix::scale(2, 3)});
    const LayerId inner = stage.add(LayerKind::container, {.position = {5, 1}}, outer);
    CHECK(stage.bounds(stage.add_box({1, 2, 4, 5}, inner)) == Rect{22, 29, 8, 15});
}

TEST_CASE("the matrix rotates about the layer's origin") {
    Stage stage;
    const LayerId layer = stage.add_box({50, 30, 20, 10});
    stage.set(layer, &P::matrix, Matrix::rotation(90));
    CHECK(stage.bounds(layer) == Rect{40, 30, 10, 20});
    CHECK(stage.element(layer).shape.is_rect());
    CHECK(stage.bounds(stage.add_box({20, 0, 4, 2}, layer)) == Rect{48, 50, 2, 4});
}

TEST_CASE("alpha multiplies down the tree, layer by layer") {
    Stage stage;
    const LayerId parent = stage.add(LayerKind::color, {.alpha = 0.5});
    const LayerId child = stage.add(LayerKind::color, {.alpha = 0.25}, parent);
    CHECK(stage.element(parent).alpha == 0.5F);
    CHECK(stage.element(child).alpha == 0.125F);

    stage.set(parent, &P::color, {0, 0, 0, 0});
    CHECK(stage.drawn() == Layers{child});
    stage.set(parent, &P::alpha, 0);
    CHECK(stage.visibility(child) == Visibility::transparent);
}

TEST_CASE("hiding a layer hides its children") {
    Stage stage;
    const LayerId parent = stage.add_box({0, 0, 4, 4});
    const LayerId child = stage.add_box({8, 8, 4, 4}, parent);
    stage.set(parent, &P::hidden, true);
    CHECK(stage.drawn().empty());
    CHECK(stage.visibility(child) == Visibility::hidden);
    stage.set(parent, &P::hidden, false);
    CHECK(stage.drawn() == Layers{parent, child});
}

TEST_CASE("a child with a negative z lies behind its parent, and z orders only siblings") {
    Stage stage;
    const LayerId above = stage.add_box({0, 0, 4, 4}, display_root, 2);
    const LayerId parent = stage.add_box({10, 0, 4, 4}, display_root, 1);
    const LayerId below = stage.add_box({20, 0, 4, 4}, display_root, 0);
    const LayerId front = stage.add_box({0, 10, 4, 4}, parent, INT32_MAX);
    const LayerId level = stage.add_box({0, 20, 4, 4}, parent, 0);
    const LayerId behind = stage.add_box({0, 30, 4, 4}, parent, -1);
    const LayerId last = stage.add_box({0, 40, 4, 4}, parent, INT32_MIN);
    CHECK(stage.drawn() == Layers{below, last, behind, parent, level, front, above});
}

TEST_CASE("with equal z the newer layer is on top, even after reparenting") {
    Stage stage;
    const LayerId older = stage.add_box({0, 0, 4, 4});
    const LayerId newer = stage.add_box({2, 2, 4, 4});
    CHECK(stage.drawn() == Layers{older, newer});
    stage.reparent(older, std::nullopt).value();
    stage.reparent(older, display_root).value();
    CHECK(stage.drawn() == Layers{older, newer});
}

TEST_CASE("a layer's size does not clip its children, but its crop does") {
    Stage stage;
    const LayerId parent = stage.add_box({10, 10, 20, 20});
    const LayerId child = stage.add_box({15, 15, 30, 30}, parent);
    CHECK(stage.bounds(child) == Rect{25, 25, 30, 30});

    stage.set(parent, &P::crop, RectF{0, 0, 25, 20});
    CHECK(stage.bounds(parent) == Rect{10, 10, 20, 20});
    CHECK(stage.bounds(child) == Rect{25, 25, 10, 5});
    stage.set(child, &P::crop, RectF{2, 0, 50, 50});
    CHECK(stage.bounds(child) == Rect{27, 25, 8, 5});
    stage.set(parent, &P::crop, RectF{0, 0, 5, 5});
    CHECK(stage.visibility(child) == Visibility::cropped_away);
}

TEST_CASE("crop moves nothing: (8, 8, 16, 16) on a layer at (32, 32) shows from (40, 40) to (56, 56)") {
    Stage stage;
    const LayerId layer = stage.add(LayerKind::buffer, {.position = {32, 32}, .crop = RectF{8, 8, 16, 16}});
    stage.scene.set_content(layer, new_content({32, 32}));
    CHECK(stage.element(layer).shape.bounds() == rect_between(40, 40, 56, 56));
    CHECK(texture_of(stage, layer).to_buffer({40, 40}) == Point{8, 8});
}

TEST_CASE("on a scaled display, elements are in pixels, while placements and input are in logical units") {
    Stage stage;
    stage.viewport.scale = 2;
    CHECK(stage.viewport.size() == Size{50, 40});
    const LayerId layer = stage.add(
        LayerKind::buffer, {.position = {10, 5}, .size = Size{16, 16}, .input_region = {{{0, 0, 16, 16}}}});
    stage.scene.set_content(layer, new_content({32, 32}));

    CHECK(stage.snapshot().size == Size{100, 80});
    CHECK(stage.element(layer).shape.bounds() == Rect{20, 10, 32, 32});
    CHECK(texture_of(stage, layer).to_buffer({23, 14}) == Point{3, 4});
    CHECK(stage.bounds(layer) == Rect{10, 5, 16, 16});
    CHECK(layer_at(stage.scene, stage.viewport, {11, 6}) == layer);
    CHECK(!layer_at(stage.scene, stage.viewport, {30, 30}));

    const Snapshot capture = flatten_capture(stage.scene, stage.viewport, whole_of(stage.viewport));
    CHECK(capture.elements.at(0).shape.bounds() == Rect{20, 10, 32, 32});
}

TEST_CASE("a rotated crop clips along its own edges, not along its bounding box") {
    Stage stage;
    const LayerId diamond =
        stage.add(LayerKind::container,
                  {.position = {50.25, 10}, .matrix = {1, 1, -1, 1}, .crop = RectF{0, 0, 20, 20}});
    const Shape shape = stage.element(stage.add(LayerKind::color, {}, diamond)).shape;
    CHECK(shape.bounds() == Rect{30, 10, 40, 40});
    CHECK(shape.row(9).empty());
    CHECK(shape.row(15) == Span{45, 56});
    CHECK(shape.row(44) == Span{45, 56});
}

TEST_CASE("layers that share an edge between pixels neither overlap nor leave a gap") {
    for (const double offset : {0.25, 0.5, 0.75}) {
        Stage stage;
        const LayerId row = stage.add(LayerKind::container, {.position = {offset, 0}});
        const Rect left = stage.bounds(stage.add_box({0, 0, 10, 4}, row));
        CHECK(left.right() == (offset > 0.5 ? 11 : 10));
        CHECK(stage.bounds(stage.add_box({10, 0, 10, 4}, row)).x == left.right());
    }
}

TEST_CASE("without a size, a buffer layer is as large as its frame and a colour layer fills its crop") {
    Stage stage;
    const LayerId color = stage.add(LayerKind::color, {.position = {7, 7}});
    CHECK(stage.bounds(color) == Rect{0, 0, 100, 80});
    stage.set(color, &P::crop, RectF{1, 1, 5, 6});
    CHECK(stage.bounds(color) == Rect{8, 8, 5, 6});

    const LayerId buffer = stage.add(LayerKind::buffer);
    CHECK(stage.visibility(buffer) == Visibility::no_content);
    Content content = new_content({30, 20});
    content.crop = {2, 2, 12, 6};
    stage.scene.set_content(buffer, content);
    CHECK(stage.bounds(buffer) == Rect{0, 0, 12, 6});
    CHECK(texture_of(stage, buffer).crop == content.crop);
}

TEST_CASE("a layer's buffer transform rotates the content in place, after the frame's transform") {
    Stage stage;
    const LayerId layer =
        stage.add(LayerKind::buffer, {.position = {10, 10}, .transform = Transform::rotate_90});
    Content content = new_content({30, 20});
    stage.scene.set_content(layer, content);
    CHECK(stage.bounds(layer) == Rect{10, 10, 20, 30});
    CHECK(texture_of(stage, layer).to_buffer({30, 10}) == Point{0, 0});
    CHECK(stage.bounds(stage.add_box({0, 0, 4, 2}, layer)) == Rect{10, 10, 4, 2});

    content.transform = Transform::flip_h;
    stage.scene.set_content(layer, content);
    CHECK(texture_of(stage, layer).to_buffer({30, 10}) == Point{30, 0});
}

TEST_CASE("on a rotated display, a frame can undo the rotation") {
    Stage stage;
    stage.viewport.rotation = Transform::rotate_90;
    const LayerId layer = stage.add(LayerKind::buffer);
    Content content = new_content({30, 20});
    stage.scene.set_content(layer, content);
    CHECK(stage.snapshot().size == Size{80, 100});
    CHECK(stage.element(layer).shape.bounds() == Rect{60, 0, 20, 30});
    CHECK(stage.bounds(layer) == Rect{0, 0, 30, 20});

    content.undo_display_rotation = true;
    stage.scene.set_content(layer, content);
    CHECK(stage.element(layer).shape.bounds() == Rect{50, 0, 30, 20});
    CHECK(texture_of(stage, layer).to_buffer == Affine::translation(-50, 0));
}

TEST_CASE("freeze: a frame of the wrong size is not shown, and the old frame keeps its size") {
    const Content frame = new_content({40, 30}, ScalingMode::freeze);
    const auto frozen_out = [&](const P& layer) { return is_frozen_out(frame, layer, Transform::normal); };
    CHECK_FALSE(frozen_out({}));
    CHECK_FALSE(frozen_out({.size = Size{40, 30}}));
    CHECK(frozen_out({.size = Size{40, 31}}));
    CHECK(frozen_out({.size = Size{40, 30}, .transform = Transform::rotate_90}));
    CHECK_FALSE(frozen_out({.size = Size{30, 40}, .transform = Transform::rotate_90}));
    CHECK_FALSE(frozen_out({.size = Size{9, 9}, .scaling_mode = ScalingMode::scale_to_window}));

    const Fit fit = fit_content(frame, {.size = Size{20, 60}}, Transform::normal);
    CHECK(fit.size == Size{40, 30});
    CHECK(fit.to_layer == Affine{});
}

TEST_CASE("scale_to_window stretches the crop over the layer") {
    Content frame = new_content({40, 30}, ScalingMode::scale_to_window);
    frame.crop = {10, 10, 20, 10};
    const Fit fit = fit_content(frame, {.size = Size{80, 20}}, Transform::normal);
    CHECK(fit.size == Size{80, 20});
    CHECK(fit.to_layer({10, 10}) == Point{0, 0});
    CHECK(fit.to_layer({30, 20}) == Point{80, 20});
}

TEST_CASE("scale_crop shows rows 37 to 262 of a 400x300 frame in a 1280x720 window") {
    const Content frame = new_content({400, 300}, ScalingMode::scale_crop);
    const auto fit = [&](Size window, Transform transform = Transform::normal) {
        return fit_content(frame, {.size = window, .transform = transform}, Transform::normal);
    };
    CHECK(fit({1280, 720}).crop == rect_between(0, 37, 400, 262));
    CHECK(fit({1280, 720}).to_layer.snapped()({400, 262}).x == 1280);
    CHECK(fit({1280, 720}).size == Size{1280, 720});
    CHECK(fit({720, 1280}, Transform::rotate_90).crop == rect_between(0, 37, 400, 262));
    CHECK(fit({50, 50}).crop == Rect{50, 0, 300, 300});
    CHECK(fit({limits::layer_side, 1}).crop == Rect{0, 149, 400, 1});
    CHECK(fit({0, 5}).size.empty());
}

TEST_CASE("no_scale_crop shows the frame unscaled, and crops it to the layer") {
    const Content frame = new_content({40, 30}, ScalingMode::no_scale_crop);
    const Fit fit = fit_content(frame, {.size = Size{25, 60}}, Transform::normal);
    CHECK(fit.size == Size{25, 30});
    CHECK(fit.to_layer == Affine{});
}

TEST_CASE("areas under opaque layers are not drawn, and a fully covered layer is not visible") {
    Stage stage;
    const LayerId bottom = stage.add_box({10, 10, 20, 20});
    stage.add_box({0, 0, 20, 40});
    CHECK(stage.element(bottom).visible == Region({20, 10, 10, 20}));
    const LayerId second = stage.add_box({20, 0, 20, 40});
    CHECK(stage.visibility(bottom) == Visibility::covered);
    CHECK(stage.drawn().size() == 2);

    SECTION("a layer with alpha below 1 does not occlude") {
        stage.set(second, &P::alpha, 0.99);
    }
    SECTION("a translucent colour does not occlude, unless the layer is marked opaque") {
        stage.set(second, &P::color, {1, 2, 3, 254});
        stage.set(second, &P::opaque, true);
        CHECK(stage.visibility(bottom) == Visibility::covered);
        stage.set(second, &P::opaque, false);
    }
    SECTION("a skewed layer does not occlude all of its bounding box") {
        stage.set(second, &P::matrix, Matrix{1, 0, 0.5, 1});
    }
    CHECK(stage.visibility(bottom) == Visibility::visible);
}

TEST_CASE("a frame occludes if its format has no alpha or its layer is marked opaque") {
    Stage stage;
    const LayerId bottom = stage.add_box({0, 0, 4, 4});
    const LayerId top = stage.add(LayerKind::buffer);
    stage.scene.set_content(top, new_content({4, 4}, ScalingMode::freeze, Format::xbgr8888));
    CHECK(stage.drawn() == Layers{top});
    stage.scene.set_content(top, new_content({4, 4}));
    CHECK(stage.drawn() == Layers{bottom, top});
    stage.set(top, &P::opaque, true);
    CHECK(stage.drawn() == Layers{top});
}

TEST_CASE("a container is visible if any descendant is") {
    Stage stage;
    const LayerId outer = stage.add(LayerKind::container);
    const LayerId empty = stage.add(LayerKind::container, {}, outer);
    const LayerId inner = stage.add(LayerKind::container, {}, outer);
    stage.add_box({0, 0, 4, 4}, inner, -1);
    CHECK(stage.visibility(outer) == Visibility::visible);
    CHECK(stage.visibility(inner) == Visibility::visible);
    CHECK(stage.visibility(empty) != Visibility::visible);
    stage.add_box({0, 0, 9, 9});
    CHECK(stage.visibility(outer) != Visibility::visible);
}

TEST_CASE("a layer's element is clipped to the display, but its reported bounds are not") {
    Stage stage;
    const LayerId layer = stage.add_box({-5, 70, 20, 20});
    CHECK(stage.bounds(layer) == Rect{-5, 70, 20, 20});
    CHECK(stage.element(layer).shape.bounds() == Rect{0, 70, 15, 10});
    stage.set(layer, &P::position, {100, 0});
    CHECK(stage.visibility(layer) == Visibility::off_display);
}

TEST_CASE("a layer collapses if its combined matrix is singular, too large or too small") {
    const Matrix matrix = GENERATE(Matrix{1, 2, 2, 4}, Matrix::scale(1e4, 1e4), Matrix::scale(1e-4, 1e-4));
    Stage stage;
    LayerId layer = display_root;
    for (int i = 0; i < limits::tree_depth; ++i) {
        layer = stage.add(LayerKind::color, {.position = {1e6, 1e6}, .matrix = matrix}, layer);
    }
    CHECK(stage.visibility(layer) == Visibility::collapsed);
    CHECK(stage.bounds(layer).empty());
}

}  // namespace surface::test
