// Compares the verdicts of `why` with the rendered pixels, on random scenes.

#include <random>

#include "compositor/inspect/explanation.h"
#include "compositor/render/renderer.h"
#include "shared/allocator.h"
#include "tests/support/property.h"

namespace surface::test {
namespace {

using namespace compositor;

/// A scene of colour layers, whose colours are easy to change. All are black, and few overlap, so rounding
/// cannot hide a change.
class RandomScene {
public:
    explicit RandomScene(std::uint64_t seed) : random_(seed) {
        viewport = {{24, 16}, static_cast<Transform>(below(8)), {}, "DP-1"};
        for (int count = 2 + below(6); count > 0; --count) {
            layers.push_back(
                scene.create({"layer", below(4) == 0 ? LayerKind::container : LayerKind::color}, {}));
            scene.apply({.changes = {{layers.back(), properties()}}}).value();
        }
        for (const LayerId layer : layers) {
            const std::optional<LayerId> target =
                below(12) == 0 ? std::nullopt : std::optional(layers[below(std::ssize(layers))]);
            const bool is_container = scene.at(layer).kind == LayerKind::container;
            const Relation relation = below(2) == 0  ? Relation::parent
                                      : is_container ? Relation::mirror_of
                                                     : Relation::relative_to;
            if (below(2) == 0) {
                // The scene refuses a link that would form a cycle, which does not matter here.
                std::ignore = scene.apply({.links = {{layer, target, relation}}});
            }
        }
    }

    /// Whether making the layer white changes any pixel.
    bool reaches_picture(LayerId layer) {
        const auto paint = [&](Color color) {
            scene.apply({.changes = {{layer, LayerChange().set(&LayerProperties::color, color)}}}).value();
        };
        paint({255, 255, 255});
        const Snapshot snapshot = flatten(scene, viewport);
        paint({});
        const BufferRef picture = MemfdAllocator().allocate({snapshot.size, Format::xrgb8888}, 0).value();
        renderer_->draw({snapshot.elements, rect_of(snapshot.size), picture}).value();
        const Mapping mapping = picture->map(Access::read).value();
        for (std::ptrdiff_t i = 0; i < std::ptrdiff_t{snapshot.size.width} * snapshot.size.height; ++i) {
            if (mapping.pixels()[i / snapshot.size.width * mapping.stride() + i % snapshot.size.width * 4] !=
                0) {
                return true;
            }
        }
        return false;
    }

    Scene scene;
    Viewport viewport;
    std::vector<LayerId> layers;

private:
    int below(std::int64_t end) { return static_cast<int>(random_() % end); }

    LayerChange properties() {
        using P = LayerProperties;
        LayerChange change;
        change.set(&P::hidden, below(12) == 0)
            .set(&P::position, {below(56) / 2.0 - 8, below(40) / 2.0 - 8})
            .set(&P::size, below(2) == 0 ? Size{below(8), below(8)} : Size{below(40), below(40)})
            .set(&P::z, below(5) - 2)
            .set(&P::alpha, below(12) == 0  ? 0
                            : below(4) == 0 ? 0.75
                                            : 1);
        if (below(3) == 0) {
            change.set(&P::matrix, Matrix::rotation(below(360)) * Matrix::scale(below(9) / 4.0, 1));
        }
        if (below(4) == 0) {
            change.set(&P::crop, RectF{below(8), below(8), below(30), below(30)});
        }
        if (below(4) == 0) {
            change.set(&P::corner_radius, below(12));
        }
        if (below(16) == 0) {
            change.set(&P::display, below(2) == 0 ? "DP-1" : "DP-2");
        }
        return change;
    }

    std::mt19937_64 random_;
    std::unique_ptr<Renderer> renderer_ = create_renderer(RendererChoice::cpu).value();
};

TEST_CASE("why calls a layer visible exactly if it can reach the picture, and else gives a reason") {
    std::map<std::string, int> reasons;
    check_property(1500, [&] {
        RandomScene random(*rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>()));
        for (const LayerId layer : random.layers) {
            const std::array screens{Screen{random.viewport}};
            const Explanation answer = explain_picture(random.scene, layer, screens,
                                                       [](LayerId) { return std::optional<WaitingFrame>(); });
            RC_ASSERT(answer.findings.empty() == answer.is_visible);
            if (random.scene.at(layer).kind == LayerKind::color) {
                RC_ASSERT(answer.is_visible == random.reaches_picture(layer));
            }
            ++reasons[answer.is_visible ? "visible" : std::string(answer.findings.front().reason)];
        }
    });
    for (const char* reason : {"visible", "hidden", "transparent", "cropped", "collapsed", "off-display",
                               "no-parent", "covered", "display-off"}) {
        CAPTURE(reason);
        CHECK(reasons[reason] > 20);
    }
}

}  // namespace
}  // namespace surface::test
