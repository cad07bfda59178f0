// Tests relative z and mirrors, the links between layers other than the parent.

#include "shared/limits.h"
#include "tests/scene/stage.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using P = LayerProperties;

Result<> relate(Stage& stage, LayerId layer, std::optional<LayerId> anchor) {
    return stage.scene.apply({.links = {{layer, anchor, Relation::relative_to}}});
}

Result<> mirror(Stage& stage, LayerId layer, std::optional<LayerId> source) {
    return stage.scene.apply({.links = {{layer, source, Relation::mirror_of}}});
}

}  // namespace

TEST_CASE("relative z stacks a layer with its anchor, but the layer still inherits its parent's geometry") {
    Stage stage;
    const LayerId anchor = stage.add_box({0, 0, 10, 10});
    const LayerId middle = stage.add_box({20, 0, 10, 10});
    const LayerId parent = stage.add(LayerKind::container, {.position = {40, 40}, .crop = RectF{0, 0, 5, 5}});
    const LayerId layer = stage.add_box({1, 1, 10, 10}, parent);
    relate(stage, layer, anchor).value();
    CHECK(stage.drawn() == std::vector{anchor, layer, middle});
    CHECK((stage.scene.has_cross_links(parent) && stage.scene.has_cross_links(anchor) &&
           !stage.scene.has_cross_links(middle)));
    CHECK(stage.bounds(layer) == Rect{41, 41, 4, 4});
    CHECK(stage.visibility(parent) == Visibility::visible);
    stage.set(layer, &P::z, -1);
    CHECK(stage.drawn() == std::vector{layer, anchor, middle});

    stage.set(anchor, &P::hidden, true);
    CHECK(stage.visibility(layer) == Visibility::hidden);
    stage.scene.destroy(anchor);
    CHECK(stage.drawn() == std::vector{middle, layer});
    CHECK_FALSE(stage.scene.has_cross_links(layer));
}

TEST_CASE("a mirror shows a live copy of a subtree as its child") {
    Stage stage;
    const LayerId source = stage.add_box({2, 3, 10, 10});
    const LayerId child = stage.add_box({1, 1, 2, 2}, source);
    const LayerId copy =
        stage.add(LayerKind::container, {.position = {50, 0}, .matrix = Matrix::scale(2, 2)});
    mirror(stage, copy, source).value();
    CHECK(stage.drawn() == std::vector{source, child, source, child});
    CHECK(stage.snapshot().elements[3].shape.bounds() == Rect{56, 8, 4, 4});
    CHECK(stage.visibility(copy) == Visibility::visible);
    CHECK(stage.snapshot().placements.size() == 3);

    stage.take_damage();
    stage.set(child, &P::color, {9, 9, 9});
    CHECK(stage.take_damage() == (Region({3, 4, 2, 2}) | Rect{56, 8, 4, 4}));
    stage.reparent(source, std::nullopt).value();
    CHECK(stage.drawn() == std::vector{source, child});
    stage.scene.destroy(source);
    CHECK(stage.drawn().empty());
}

TEST_CASE("a secure mirror shows its source on the display, and in no capture") {
    Stage stage;
    const LayerId source = stage.add(LayerKind::color, {.size = Size{4, 4}, .color = {0, 255, 0}});
    const LayerId copy = stage.add(LayerKind::container, {.position = {50, 0}, .secure = true});
    mirror(stage, copy, source).value();
    const Snapshot shown = stage.snapshot();
    CHECK(std::get<Color>(shown.elements.at(1).source) == Color{0, 255, 0});
    CHECK(shown.has_secure);
    const Snapshot captured =
        flatten_capture(stage.scene, stage.viewport, {.crop = rect_of(shown.size), .size = shown.size});
    CHECK(std::get<Color>(captured.elements.at(1).source) == Color{});
}

TEST_CASE("a transaction that makes a cycle through parents, relative z or mirrors is refused") {
    Stage stage;
    const LayerId a = stage.add_box({0, 0, 9, 9});
    const LayerId b = stage.add_box({20, 0, 9, 9}, a);
    const LayerId c = stage.add(LayerKind::container, {.position = {40, 0}});
    CHECK_REFUSED(relate(stage, a, a), invalid_argument, "cycle");
    CHECK_REFUSED(relate(stage, a, b), invalid_argument, "cycle");
    CHECK_REFUSED(mirror(stage, a, a), invalid_argument, "cycle");
    CHECK_REFUSED(mirror(stage, b, a), invalid_argument, "cycle");
    CHECK_REFUSED(mirror(stage, a, display_root), not_found, "id 0");
    CHECK_FALSE(stage.scene.has_cross_links(b));

    mirror(stage, c, a).value();
    CHECK_REFUSED(stage.reparent(c, b), invalid_argument, "cycle");
    CHECK_REFUSED(relate(stage, c, b), invalid_argument, "cycle");
    CHECK(stage.drawn() == std::vector{a, b, a, b});
}

TEST_CASE("a chain of relative z links has the same depth limit as the tree") {
    Stage stage;
    LayerId last = stage.add(LayerKind::container);
    for (int depth = 2; depth <= 64; ++depth) {
        const LayerId next = stage.add(LayerKind::container);
        relate(stage, next, std::exchange(last, next)).value();
    }
    CHECK_REFUSED(relate(stage, stage.add(LayerKind::container), last), limit, "64 layers deep");
}

TEST_CASE("mirrors nest at most four deep, and copy a bounded number of layers") {
    Stage stage;
    LayerId level = stage.add(LayerKind::color, {.size = Size{4, 4}, .alpha = 0.5});
    const LayerId source = level;
    for (int depth = 0; depth < 4; ++depth) {
        const LayerId group = stage.add(LayerKind::container);
        for (int i = 0; i < 5; ++i) {
            mirror(stage, stage.add(LayerKind::container, {}, group), level).value();
        }
        level = group;
    }
    CHECK_REFUSED(mirror(stage, stage.add(LayerKind::container), level), limit, "4 mirrors");

    // A source may grow past the limit. The surplus is not copied, and the next mirror is refused.
    const std::size_t before = stage.snapshot().elements.size();
    const LayerId unshown = stage.scene.create({.name = "branch", .kind = LayerKind::container}, {.uid = 8});
    for (int i = 0; i < 100; ++i) {
        const LayerId leaf = stage.scene.create({.name = "leaf", .kind = LayerKind::color}, {.uid = 8});
        stage.set(leaf, &P::alpha, 0.5);
        stage.set(leaf, &P::hidden, false);
        stage.reparent(leaf, unshown).value();
    }
    stage.set(unshown, &P::hidden, false);
    stage.reparent(unshown, source).value();
    const auto elements = std::ssize(stage.snapshot().elements);
    CHECK(std::cmp_greater(elements, 10 * before));
    CHECK(elements <= limits::mirrored_layers + 101);
    CHECK_REFUSED(mirror(stage, stage.add(LayerKind::container), source), limit, "would copy more than");

    // The limit on copies is per user, so another user's mirror still works.
    const LayerId box = stage.add_box({50, 50, 4, 4});
    const LayerId other = stage.scene.create({.name = "other", .kind = LayerKind::container}, {.uid = 7});
    stage.set(other, &P::hidden, false);
    mirror(stage, other, box).value();
    CHECK(stage.visibility(other) == Visibility::visible);
}

}  // namespace surface::test
