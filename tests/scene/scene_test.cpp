// Tests the tree of layers, and the transactions that change the tree.

#include <cmath>

#include "compositor/scene/describe.h"
#include "shared/limits.h"
#include "tests/scene/stage.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace compositor;
using Layers = std::vector<LayerId>;
using P = LayerProperties;

Layers add_chain(Stage& stage, int length) {
    Layers chain;
    for (int i = 0; i < length; ++i) {
        chain.push_back(stage.add(LayerKind::container, {}, chain.empty() ? display_root : chain.back()));
    }
    return chain;
}

}  // namespace

TEST_CASE("a new layer appears with the first transaction that shows it") {
    Stage stage;
    const LayerId layer = stage.scene.create({.name = "new", .kind = LayerKind::color, .size = {5, 6}}, {});
    CHECK(stage.visibility(layer) == Visibility::hidden);
    stage.set(layer, &P::hidden, false);
    CHECK(stage.element(layer).shape.bounds() == Rect{0, 0, 5, 6});
}

TEST_CASE("the scene records which layers have changed") {
    Stage stage;
    const LayerId parent = stage.add(LayerKind::container);
    const LayerId child = stage.add_box({0, 0, 4, 4}, parent);
    const LayerId video = stage.add(LayerKind::buffer);
    std::uint64_t seen = stage.scene.change_serial();
    const auto take_changed = [&] {
        Layers changed;
        for (const LayerId id : {parent, child, video}) {
            if (const Layer* layer = stage.scene.find(id); layer != nullptr && layer->change_serial > seen) {
                changed.push_back(id);
            }
        }
        seen = stage.scene.change_serial();
        return changed;
    };
    CHECK(take_changed().empty());

    stage.set(parent, &P::alpha, 0.5);
    CHECK(take_changed() == Layers{parent});
    stage.scene.set_content(video, new_content({4, 4}));
    CHECK(take_changed() == Layers{video});
    stage.scene.rename(child, "renamed");
    stage.scene.set_stale(video, true);
    CHECK(take_changed() == Layers{child, video});
    stage.scene.destroy(parent);
    CHECK(take_changed() == Layers{child});
    CHECK(take_changed().empty());
}

TEST_CASE("if a transaction sets a property twice the later value wins, and other properties stay") {
    Stage stage;
    const LayerId layer = stage.add_box({1, 2, 3, 4});
    stage.scene
        .apply({.changes = {{layer, LayerChange().set(&P::z, 5).set(&P::alpha, 0.5)},
                            {layer, LayerChange().set(&P::z, 7)}}})
        .value();
    CHECK(stage.scene.at(layer).properties ==
          P{.position = {1, 2}, .z = 7, .size = Size{3, 4}, .alpha = 0.5, .hidden = false});
}

TEST_CASE("a transaction with one invalid part is refused, and changes nothing") {
    Stage stage;
    const Layers chain = add_chain(stage, 3);
    const LayerId box = stage.add_box({0, 0, 4, 4});
    const auto apply_with = [&](SceneTransaction mistake) {
        mistake.changes.insert(mistake.changes.begin(), {box, LayerChange().set(&P::position, {9, 9})});
        mistake.links.insert(mistake.links.begin(), {box, chain[1]});
        return stage.scene.apply(mistake);
    };
    const LayerId absent{99};
    CHECK_REFUSED(apply_with({.changes = {{absent, {}}}}), not_found, "id 99");
    CHECK_REFUSED(apply_with({.links = {{absent, box}}}), not_found, "id 99");
    CHECK_REFUSED(apply_with({.links = {{box, absent}}}), not_found, "id 99");
    CHECK_REFUSED(apply_with({.changes = {{display_root, {}}}}), not_found, "id 0");
    CHECK_REFUSED(apply_with({.links = {{display_root, box}}}), not_found, "id 0");
    CHECK_REFUSED(apply_with({.changes = {{chain[0], LayerChange().set(&P::color, {})}}}), invalid_argument,
                  R"(layer "L1": color is for color layers)");
    CHECK_REFUSED(apply_with({.changes = {{box, LayerChange().set(&P::transform, Transform::flip_h)}}}),
                  invalid_argument, "transform is for buffer layers");
    CHECK_REFUSED(apply_with({.links = {{chain[2], chain[2]}}}), invalid_argument,
                  R"("L3" would be its own)");
    CHECK_REFUSED(apply_with({.links = {{chain[0], chain[2]}}}), invalid_argument, "cycle");
    CHECK_REFUSED(apply_with({.links = {{chain[0], box}}}), invalid_argument, "cycle");

    CHECK(stage.bounds(box) == Rect{0, 0, 4, 4});
    CHECK(stage.scene.at(display_root).children == std::set{chain[0], box});
    CHECK(stage.scene.at(chain[1]).children == std::set{chain[2]});
    CHECK(stage.scene.at(chain[2]).children.empty());
}

TEST_CASE("a parent and its child may swap places in one transaction") {
    Stage stage;
    const Layers chain = add_chain(stage, 2);
    stage.scene.apply({.links = {{chain[0], chain[1]}, {chain[1], display_root}}}).value();
    CHECK(stage.scene.at(chain[0]).parent == chain[1]);
    CHECK(stage.scene.at(display_root).children == std::set{chain[1]});
}

TEST_CASE("a tree may be at most 64 layers deep, even while it is detached from the display") {
    Stage stage;
    const Layers upper = add_chain(stage, 40);
    const Layers lower = add_chain(stage, 25);
    if (GENERATE(false, true)) {
        stage.reparent(upper[0], std::nullopt).value();
    }
    CHECK_REFUSED(stage.reparent(lower[0], upper[39]), limit, "more than 64 layers deep");
    CHECK(stage.scene.at(lower[0]).parent == display_root);
    CHECK(stage.reparent(lower[0], upper[38]));
    CHECK_REFUSED(stage.reparent(stage.add(LayerKind::color), lower[24]), limit, "64 layers deep");
    CHECK_REFUSED(stage.reparent(upper[0], lower[24]), invalid_argument, "cycle");
}

TEST_CASE("a cycle that is longer than the depth limit is refused as too deep") {
    Stage stage;
    Layers ring;
    SceneTransaction transaction;
    for (int i = 0; i < 1000; ++i) {
        ring.push_back(stage.add(LayerKind::container));
    }
    for (std::size_t i = 0; i < ring.size(); ++i) {
        transaction.links.push_back({ring[i], ring[(i + 1) % ring.size()]});
    }
    CHECK_REFUSED(stage.scene.apply(transaction), limit, "64 layers deep");
    CHECK(stage.scene.at(display_root).children.size() == ring.size());
}

TEST_CASE("reparenting keeps a layer's content, and a layer without a parent exists but is not drawn") {
    Stage stage;
    const LayerId group = stage.add(LayerKind::container, {.position = {30, 20}});
    const LayerId layer = stage.add(LayerKind::buffer, {.position = {1, 1}});
    const LayerId child = stage.add_box({0, 0, 2, 2}, layer);
    const Content content = new_content({8, 8});
    stage.scene.set_content(layer, content);

    stage.reparent(layer, std::nullopt).value();
    CHECK(stage.drawn().empty());
    CHECK(stage.visibility(layer) == Visibility::no_parent);
    CHECK(stage.visibility(child) == Visibility::no_parent);

    stage.reparent(layer, group).value();
    CHECK(stage.drawn() == Layers{layer, child});
    CHECK(stage.bounds(layer) == Rect{31, 21, 8, 8});
    CHECK(std::get<Texture>(stage.element(layer).source).buffer == content.buffer);
}

TEST_CASE("a destroyed layer leaves its children without a parent, and its id is not used again") {
    Stage stage;
    const Layers chain = add_chain(stage, 3);
    stage.scene.destroy(chain[1]);
    CHECK(stage.scene.find(chain[1]) == nullptr);
    CHECK(stage.scene.at(chain[0]).children.empty());
    CHECK(stage.scene.orphans() == std::set{chain[2]});

    stage.scene.destroy(chain[2]);
    CHECK(stage.scene.orphans().empty());
    CHECK(stage.add(LayerKind::container) > chain[2]);
}

TEST_CASE("a buffer stays locked for as long as the scene or a snapshot can read it") {
    Stage stage;
    const LayerId layer = stage.add(LayerKind::buffer);
    Content content = new_content({4, 4});
    content.lock = std::make_shared<BufferLock>([](Fence) {}, BufferLock::Fences::passed_on);
    const std::weak_ptr<const void> lock = content.lock;
    stage.scene.set_content(layer, std::move(content));

    Snapshot snapshot = stage.snapshot();
    stage.scene.set_content(layer, new_content({4, 4}));
    CHECK_FALSE(lock.expired());
    snapshot = stage.snapshot();
    CHECK(lock.expired());
}

TEST_CASE("describe() lists layers bottom to top, with their visibility and composition") {
    Stage stage;
    const LayerId group = stage.add(LayerKind::container);
    const LayerId video = stage.add(LayerKind::buffer, {.position = {3, 4}}, group);
    const LayerId orphan = stage.scene.create({.name = "spare"}, {.pid = 12, .uid = 34});
    stage.reparent(orphan, std::nullopt).value();
    Content content = new_content({8, 6});
    content.frame_number = 9;
    stage.scene.set_content(video, content);

    const auto layers = describe(stage.scene, stage.snapshot(), Composition::cpu);
    REQUIRE(layers.size() == 3);
    const auto row = [&](std::size_t i) {
        const LayerInfo& info = layers[i];
        return std::tuple{info.id, info.parent.value_or(display_root), info.on_display, info.visible,
                          info.composition};
    };
    CHECK(row(0) == std::tuple{orphan, display_root, false, false, Composition::none});
    CHECK(row(1) == std::tuple{group, display_root, true, true, Composition::none});
    CHECK(row(2) == std::tuple{video, group, true, true, Composition::cpu});
    CHECK(std::tuple{layers[0].name, layers[0].pid, layers[0].uid} == std::tuple{"spare", 12, 34U});
    CHECK_FALSE(layers[1].parent);
    CHECK(layers[2].bounds == Rect{3, 4, 8, 6});
    CHECK(layers[2].buffer == BufferSpec{{8, 6}});
    CHECK(layers[2].frame_number == 9);
}

TEST_CASE("a property that is NaN, infinite or out of range is refused, and the error names it") {
    const std::vector<std::pair<P, std::string>> mistakes{
        {{.position = {NAN, 0}}, "position is NaN"},
        {{.position = {0, INFINITY}}, "position inf is out of range"},
        {{.matrix = {1, 0, NAN, 1}}, "matrix entry is NaN"},
        {{.matrix = {1e5, 0, 0, 1}}, "matrix entry 100000"},
        {{.size = Size{-1, 4}}, "size -1"},
        {{.size = Size{4, INT32_MAX}}, "size 2147483647"},
        {{.crop = RectF{NAN, 0, 1, 1}}, "crop origin is NaN"},
        {{.crop = RectF{0, 0, -1, 1}}, "crop size -1"},
        {{.alpha = 1.5}, "alpha 1.5 is out of range: it must be from 0 to 1"},
        {{.alpha = NAN}, "alpha is NaN"},
        {{.transform = Transform{8}}, "8 is not a transform"},
        {{.scaling_mode = ScalingMode{4}}, "4 is not a scaling mode"},
    };
    for (const auto& [values, words] : mistakes) {
        CHECK_REFUSED(LayerChange{.values = values}.check(), invalid_argument, words);
    }
    CHECK(LayerChange{.values = {.position = {-limits::coordinate, 0}, .size = Size{}, .alpha = 0}}.check());
}

TEST_CASE("a layer needs a name of 1 to 255 bytes, a kind, a valid size and a known format") {
    CHECK(check_options({.name = std::string(255, 'x')}));
    CHECK_REFUSED(check_options({}), invalid_argument, "has 0");
    CHECK_REFUSED(check_options({.name = std::string(256, 'x')}), invalid_argument, "has 256");
    CHECK_REFUSED(check_options({.name = "a", .kind = LayerKind{3}}), invalid_argument, "layer kind");
    CHECK_REFUSED(check_options({.name = "a", .size = {-2, 1}}), invalid_argument, "size -2");
    CHECK_REFUSED(check_options({.name = "a", .format = Format{1}}), unsupported, "format");
}

}  // namespace surface::test
