// What input keeps between frames must equal what it would compute from nothing.

#include <algorithm>
#include <random>

#include "compositor/input/seen_layers.h"
#include "tests/support/property.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using compositor::display_root, compositor::InputLayers, compositor::PictureContents, compositor::SeenLayers,
    compositor::Snapshot;

struct InputScene {
    /// An opaque box that takes input and is focusable.
    LayerId add(Rect area, std::uint32_t uid = 1, std::int32_t z = 0) {
        const LayerId layer =
            scene.create({.name = "box", .kind = LayerKind::color, .size = area.size()}, {1, uid, uid});
        using P = LayerProperties;
        change(layer, LayerChange()
                          .set(&P::hidden, false)
                          .set(&P::position, Point{area.x, area.y})
                          .set(&P::z, z)
                          .set(&P::color, Color{0, 0, 0, 255})
                          .set(&P::input_region, std::vector{rect_of(area.size())})
                          .set(&P::focusable, true));
        return layer;
    }

    void change(LayerId layer, const LayerChange& change) {
        scene.apply({.changes = {{layer, change}}}).value();
    }

    /// Returns a frame with one cached picture of `inside`, of which only `visible` is not covered.
    static Snapshot frame_of(const std::shared_ptr<const PictureContents>& inside, const Region& visible) {
        Snapshot frame{.size = inside->snapshot.size, .pictures = {inside}};
        frame.elements.push_back({.layer = LayerId{1U << 30U}, .visible = visible, .contents = inside});
        return frame;
    }

    compositor::Scene scene;
    compositor::Viewport viewport{.pixel_size = {64, 64}};
    InputLayers layers{scene};
};

class RandomInputScene : public InputScene {
public:
    explicit RandomInputScene(std::uint64_t seed) : random_(seed) {}

    void step() {
        switch (ids_.size() < 2 ? 0 : below(12)) {
        case 0: ids_.push_back(add(any_rect(), 1 + below(2), below(3) - 1)); break;
        case 1: destroy(any_layer()); break;
        case 2: link(Relation::parent, below(3) == 0 ? display_root : any_layer()); break;
        case 3: link(Relation::relative_to, any_layer()); break;
        case 4: scene.set_stale(any_layer(), below(4) == 0); break;
        case 5:
            viewport = {
                .pixel_size = {64, 64}, .position = {8 * below(2), 0}, .name = below(2) == 0 ? "A" : "B"};
            break;
        default: change(any_layer(), any_change());
        }
    }

    void check() {
        // Few points, so that the same point is often tested twice in a row.
        const Point point{4 + 12 * below(2), 4 + 12 * below(2)};
        RC_ASSERT(layers.layer_at(viewport, point) == compositor::layer_at(scene, viewport, point));
        const auto states = resolve(scene, viewport, ids_);
        std::set<LayerId> expected;
        for (std::size_t i = 0; i < ids_.size(); ++i) {
            if (scene.at(ids_[i]).properties.focusable && !states[i].concealed && states[i].alpha > 0) {
                expected.insert(ids_[i]);
            }
        }
        // The signal alone must be enough to keep a copy up to date.
        for (const LayerId id : std::exchange(announced_, {})) {
            claims_.erase(id);
            if (layers.claims_focus(id)) {
                claims_.insert(id);
            }
        }
        RC_ASSERT(claims_ == expected);
    }

    int below(std::size_t count) { return static_cast<int>(random_() % count); }

private:
    LayerId any_layer() { return ids_.at(below(ids_.size())); }
    Rect any_rect() { return {below(16) - 8, below(16) - 8, 1 + below(40), 1 + below(40)}; }

    void destroy(LayerId layer) {
        std::erase(ids_, layer);
        scene.destroy(layer);
    }

    void link(Relation relation, LayerId target) {
        std::ignore = scene.apply(
            {.links = {{any_layer(), below(8) == 0 ? std::nullopt : std::optional(target), relation}}});
    }

    LayerChange any_change() {
        using P = LayerProperties;
        LayerChange change;
        switch (below(12)) {
        case 0: return change.set(&P::position, Point{below(24) - 8, below(24) - 8});
        case 1: return change.set(&P::z, below(5) - 2);
        case 2: return change.set(&P::hidden, below(4) == 0);
        case 3: return change.set(&P::alpha, below(4) == 0 ? 0 : 1);
        case 4: return change.set(&P::crop, RectF(any_rect()));
        case 5: return change.set(&P::size, any_rect().size());
        case 6: return change.set(&P::corner_radius, below(2) * 20);
        case 7: return change.set(&P::matrix, Matrix::rotation(below(3) * 30));
        case 8: return change.set(&P::critical, below(2) == 0);
        case 9:
            return change.set(&P::display, below(2) == 0 ? std::nullopt : std::optional<std::string>("A"));
        case 10: return change.set(&P::focusable, below(2) == 0);
        default:
            return change.set(&P::input_region,
                              below(3) == 0 ? std::nullopt : std::optional(std::vector{any_rect()}));
        }
    }

    std::mt19937_64 random_;
    std::vector<LayerId> ids_;
    std::set<LayerId> announced_;
    std::set<LayerId> claims_;
    compositor::SignalConnection changed_ =
        layers.changed.connect([this](LayerId id) { announced_.insert(id); });
};

TEST_CASE("the cached input layers give the same hits and claims as a full rebuild") {
    check_property(300, [] {
        RandomInputScene random(
            *rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint64_t>())));
        for (int i = 0; i < 150; ++i) {
            random.step();
            if (random.below(3) > 0) {
                random.check();
            }
        }
    });
}

TEST_CASE_METHOD(InputScene, "a change resolves only the input layers that it affects") {
    const LayerId parent = add({0, 0, 8, 8});
    const LayerId child = add({0, 0, 8, 8});
    const LayerId other = add({0, 0, 8, 8});
    scene.apply({.links = {{child, parent}}}).value();
    layers.update();
    std::vector<LayerId> resolved;
    const auto connection = layers.changed.connect([&](LayerId id) { resolved.push_back(id); });

    scene.rename(other, "title");
    change(parent, LayerChange().set(&LayerProperties::color, Color{1, 2, 3, 255}));
    layers.update();
    CHECK(resolved.empty());
    change(parent, LayerChange().set(&LayerProperties::z, 1));
    layers.update();
    CHECK(resolved == std::vector{parent, child});
}

TEST_CASE_METHOD(InputScene, "the input layers catch up after more changes than the scene's log keeps") {
    const LayerId bottom = add({0, 0, 8, 8});
    const LayerId top = add({0, 0, 8, 8});
    const std::array others{add({9, 9, 1, 1}), add({9, 9, 1, 1})};
    CHECK(layers.layer_at(viewport, {1, 1}) == top);
    scene.destroy(top);
    for (std::size_t i = 0; i <= compositor::ChangeLog::capacity; ++i) {
        scene.rename(others.at(i % 2), std::to_string(i));
    }
    CHECK(layers.layer_at(viewport, {1, 1}) == bottom);
}

TEST_CASE_METHOD(InputScene,
                 "a user's input layers past the limit wait for room, and those of other users do not") {
    const LayerId first = add({9, 9, 1, 1});
    for (std::size_t i = 1; i < InputLayers::max_per_user; ++i) {
        add({9, 9, 1, 1});
    }
    const LayerId of_other_user = add({0, 0, 8, 8}, 2, -1);
    const LayerId surplus = add({0, 0, 8, 8});
    CHECK(layers.layer_at(viewport, {1, 1}) == of_other_user);
    CHECK_FALSE(layers.claims_focus(surplus));
    scene.destroy(first);
    CHECK(layers.layer_at(viewport, {1, 1}) == surplus);
    CHECK(layers.claims_focus(surplus));
}

TEST_CASE_METHOD(InputScene,
                 "a layer in a cached picture is seen where both it and the picture are visible") {
    const LayerId left = add({0, 0, 32, 64});
    const LayerId right = add({32, 0, 32, 64});
    layers.update();
    const auto inside = std::make_shared<const PictureContents>(PictureContents{flatten(scene, viewport)});
    SeenLayers seen(scene, layers);
    using Parts = std::map<LayerId, Rect>;
    const auto parts_in = [&](const Snapshot& frame) {
        Parts parts;
        for (const auto& [layer, bounds] : seen.focusable_parts(frame)) {
            parts[layer] = bounds;
        }
        return parts;
    };
    CHECK(parts_in(frame_of(inside, Rect{0, 0, 64, 64})) == parts_in(inside->snapshot));
    CHECK(parts_in(frame_of(inside, Rect{0, 0, 40, 10})) ==
          Parts{{left, {0, 0, 32, 10}}, {right, {32, 0, 8, 10}}});
    CHECK(parts_in(frame_of(inside, Rect{40, 0, 4, 4})) == Parts{{right, {40, 0, 4, 4}}});
}

TEST_CASE_METHOD(InputScene,
                 "a layer covers the same areas from within a cached picture, and never a critical layer") {
    const LayerId low = add({0, 0, 8, 8}, 2, -1);
    const LayerId high = add({0, 0, 8, 8}, 2, 1);
    const LayerId lamp = add({60, 60, 4, 4}, 2, -9);
    add({0, 0, 32, 64});
    change(lamp, LayerChange().set(&LayerProperties::critical, true));
    const auto inside = std::make_shared<const PictureContents>(PictureContents{flatten(scene, viewport)});
    const Snapshot frame = GENERATE(true, false) ? frame_of(inside, Rect{0, 0, 64, 64}) : inside->snapshot;
    SeenLayers seen(scene, layers);
    const auto covers = [&](std::uint32_t uid, Rect bounds, LayerId layer) {
        return seen.covers(frame, uid, {"", bounds, level_of(scene, layer)});
    };
    CHECK(covers(1, {0, 0, 32, 32}, low));
    CHECK_FALSE(covers(1, {0, 0, 33, 32}, low));
    CHECK_FALSE(covers(3, {0, 0, 32, 32}, low));
    CHECK_FALSE(covers(1, {0, 0, 32, 32}, high));
    CHECK_FALSE(covers(1, {0, 0, 32, 32}, lamp));
}

}  // namespace
}  // namespace surface::test
