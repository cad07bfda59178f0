// Tests hit testing: which layer receives the input at a point.

#include "compositor/scene/hit.h"

#include "tests/scene/stage.h"
#include "tests/support/property.h"

namespace surface::test {
namespace {

using namespace compositor;
using Rects = std::vector<Rect>;

const Rects everywhere{{-1000, -1000, 2000, 2000}};

struct HitStage : Stage {
    LayerId add_target(Rect area, LayerId parent = display_root, std::int32_t z = 0) {
        const LayerId layer = add_box(area, parent, z);
        set(layer, &LayerProperties::input_region, everywhere);
        return layer;
    }

    [[nodiscard]] std::optional<LayerId> at(double x, double y) const {
        return layer_at(scene, viewport, {x, y});
    }

    LayerId page = add_target({0, 0, 100, 80}, display_root, -1);
};

TEST_CASE_METHOD(HitStage, "a layer's input region is clipped to the layer's size or its frame's size") {
    const LayerId card = add_box({10, 10, 40, 40});
    CHECK(at(20, 20) == page);
    set(card, &LayerProperties::input_region, Rects{{0, 0, 10, 10}, {30, 30, 99, 99}});
    CHECK(at(10, 10) == card);
    CHECK(at(19.99, 19.99) == card);
    CHECK(at(20, 15) == page);
    CHECK(at(49, 49) == card);
    CHECK(at(50, 49) == page);
    set(card, &LayerProperties::input_region, Rects{});
    CHECK(at(10, 10) == page);

    const LayerId picture =
        add(LayerKind::buffer, {.transform = Transform::rotate_90, .input_region = everywhere});
    scene.set_content(picture, new_content({30, 10}));
    CHECK(at(5, 25) == picture);
    CHECK(at(25, 5) == page);
}

TEST_CASE_METHOD(HitStage, "hit testing applies the matrices, crops and rounded corners of all ancestors") {
    const LayerId group = add(LayerKind::container,
                              {.position = {60, 10}, .matrix = Matrix::rotation(90) * Matrix::scale(2, 2)});
    const LayerId card = add_target({5, 0, 20, 20}, group);
    CHECK(at(54, 28) == card);
    const Point local = to_layer(scene, viewport, card).value()({54, 28});
    CHECK((std::abs(local.x - 4) < 1e-9 && std::abs(local.y - 3) < 1e-9));
    CHECK(at(61, 28) == page);

    set(group, &LayerProperties::crop, RectF{5, 0, 10, 10});
    CHECK(at(41, 39) == card);
    CHECK(at(39, 39) == page);
    set(group, &LayerProperties::corner_radius, 5);
    CHECK(at(41, 39) == page);
    CHECK(at(41, 30) == card);
}

TEST_CASE_METHOD(HitStage, "invisible layers and mirrored copies receive no input") {
    const LayerId group = add(LayerKind::container);
    const LayerId card = add_target({0, 0, 10, 10}, group);
    const LayerId mirror = add(LayerKind::container, {.position = {50, 0}});
    scene.apply({.links = {{mirror, card, Relation::mirror_of}}}).value();
    CHECK(at(5, 5) == card);
    CHECK(at(55, 5) == page);
    SECTION("hidden") {
        set(group, &LayerProperties::hidden, true);
    }
    SECTION("transparent") {
        set(group, &LayerProperties::alpha, 0);
    }
    SECTION("collapsed") {
        set(group, &LayerProperties::matrix, Matrix::scale(0, 1));
    }
    SECTION("on another display") {
        set(group, &LayerProperties::display, "DP-9");
    }
    SECTION("without a parent") {
        reparent(group, std::nullopt).value();
    }
    CHECK(at(5, 5) == page);
    CHECK_FALSE(to_layer(scene, viewport, card));
}

TEST_CASE_METHOD(HitStage, "critical layers and their children get input before all others, by their own z") {
    const LayerId group = add(LayerKind::container, {.z = -5});
    const LayerId lamp = add_target({0, 0, 20, 20}, group, -3);
    const LayerId child = add_target({0, 0, 5, 5}, lamp);
    const LayerId cover = add_target({0, 0, 100, 80}, display_root, INT32_MAX);
    set(lamp, &LayerProperties::critical, true);
    CHECK(at(10, 10) == lamp);
    CHECK(at(1, 1) == child);

    const LayerId camera = add_target({0, 0, 30, 30}, cover, -4);
    set(camera, &LayerProperties::critical, true);
    CHECK(at(10, 10) == lamp);
    CHECK(at(25, 25) == camera);
    set(group, &LayerProperties::hidden, true);
    CHECK(at(10, 10) == camera);
}

TEST_CASE("input goes to the topmost layer that is drawn at the point and has an input region") {
    check_property(300, [] {
        const auto pick = [](int low, int high) {
            return *rc::gen::resize(100, rc::gen::inRange(low, high));
        };
        Stage stage;
        std::vector<LayerId> layers{display_root};
        const auto any_layer = [&] { return layers[pick(0, static_cast<int>(layers.size()))]; };
        for (int count = pick(1, 12); count > 0; --count) {
            // The layers are translucent, so that none is culled. The fractional offsets keep their edges
            // off the pixel centres.
            LayerProperties properties{.position = {pick(-10, 40) + 0.0137, pick(-10, 30) + 0.0291},
                                       .matrix = Matrix::rotation(pick(0, 2) * pick(-40, 40)),
                                       .z = pick(-2, 3),
                                       .size = Size{pick(1, 70), pick(1, 60)},
                                       .color = {0, 0, 0, 128}};
            if (pick(0, 3) == 0) {
                properties.crop = RectF{pick(-9, 9), pick(-9, 9), pick(0, 60), pick(0, 60)};
            }
            if (pick(0, 4) != 0) {
                properties.input_region = everywhere;
            }
            layers.push_back(stage.add(LayerKind::color, properties, any_layer()));
        }
        for (int count = pick(0, 5); count > 0; --count) {
            std::ignore = stage.scene.apply({.links = {{any_layer(), any_layer(), Relation::relative_to}}});
        }
        if (const LayerId layer = any_layer(); layer != display_root && pick(0, 3) == 0) {
            stage.set(layer, &LayerProperties::hidden, true);
        }

        const Snapshot snapshot = stage.snapshot();
        for (int i = 0; i < 40; ++i) {
            const int x = pick(0, 100);
            const int y = pick(0, 80);
            std::optional<LayerId> top;
            for (const RenderElement& element : snapshot.elements) {
                const Rect bounds = element.shape.bounds();
                const Span row = y >= bounds.y && y < bounds.bottom() ? element.shape.row(y) : Span{};
                if (x >= row.begin && x < row.end && stage.scene.at(element.layer).properties.input_region) {
                    top = element.layer;
                }
            }
            RC_ASSERT(layer_at(stage.scene, stage.viewport, {x + 0.5, y + 0.5}) == top);
        }
    });
}

}  // namespace
}  // namespace surface::test
