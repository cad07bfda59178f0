// Random display lists and trees, drawn in ways that must give the same picture.

#include "tests/libclient/ui/random_drawing.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using ui::Backend;

std::uint32_t seeds(std::uint32_t usually) {
    return long_runs() ? 10 * usually : usually;
}

/// The tolerance of docs/drawing.md. The back ends differ in how much of a pixel they take an edge to cover.
void check_agreement(const Pixels& software, const Pixels& gles) {
    const auto [largest, mean, where] = difference(software, gles);
    INFO("at " << where);
    CHECK(largest <= 64);
    CHECK(mean <= 1.5);
}

TEST_CASE("drawing: the two back ends agree on random display lists") {
    Sheet software(Backend::software, RandomDrawing::size);
    Sheet gles(Backend::gles, RandomDrawing::size);
    for (std::uint32_t seed = 0; seed < seeds(300); ++seed) {
        CAPTURE(seed);
        const ui::RenderNode node =
            node_with({}, [&](auto& canvas) { RandomDrawing(seed).draw(canvas, 16); });
        check_agreement(software.show(node), gles.show(node));
    }
}

TEST_CASE("drawing: the two back ends agree on random trees") {
    Sheet software(Backend::software, RandomDrawing::size);
    Sheet gles(Backend::gles, RandomDrawing::size);
    for (std::uint32_t seed = 0; seed < seeds(100); ++seed) {
        CAPTURE(seed);
        RandomDrawing random(seed);
        std::vector nodes = random.tree(8);
        for (int i = 0; i < 16; ++i) {
            random.change(nodes);
        }
        check_agreement(software.show(nodes[0]), gles.show(nodes[0]));
    }
}

TEST_CASE("drawing: a software canvas draws at once what a display list replays") {
    Sheet sheet(Backend::software, RandomDrawing::size);
    for (std::uint32_t seed = 0; seed < seeds(50); ++seed) {
        CAPTURE(seed);
        auto direct = ui::SoftwareCanvas::create(RandomDrawing::size).value();
        RandomDrawing(seed).draw(direct, 16);
        const Pixels& replayed = sheet.show([&](auto& canvas) { RandomDrawing(seed).draw(canvas, 16); });
        CHECK(difference(replayed, pixels_in(direct.to_image().value())).largest <= 2);
    }
}

TEST_CASE("drawing: redrawing the damage gives the picture that redrawing everything does") {
    const Backend backend = GENERATE(Backend::software, Backend::gles);
    Sheet partial(backend, RandomDrawing::size);
    Sheet whole(backend, RandomDrawing::size);
    for (std::uint32_t seed = 0; seed < seeds(20); ++seed) {
        RandomDrawing random(seed);
        std::vector nodes = random.tree(8);
        for (int step = 0; step < 25; ++step) {
            // A new root has nothing cached.
            const auto [largest, mean, where] =
                difference(partial.show(nodes[0]), whole.show(parent_of({nodes[0]})));
            CAPTURE(backend, seed, step, where, mean);
            // Cairo works out an edge's coverage in fifteenths or exactly, depending on what else is within
            // the clip.
            CHECK(largest <= (backend == Backend::software ? 17 : 4));
            random.change(nodes);
        }
    }
}

}  // namespace
}  // namespace surface::test
