// Render nodes and the render thread, without a daemon.

#include <filesystem>
#include <fstream>

#include "tests/libclient/ui/colors.h"
#include "tests/libclient/ui/sheet.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace ui;
using namespace std::chrono_literals;
using enum Property;

constexpr std::uint32_t all_red = 0xffff0000;
constexpr std::uint32_t all_blue = 0xff0000ff;

struct NodeBackends {
    Backend backend = GENERATE(Backend::software, Backend::gles);
    Sheet sheet{backend};
};

TEST_CASE_METHOD(NodeBackends, "node: its properties place one recording") {
    RenderNode node = tile({20, 20, 20, 10}, red);
    const auto place = [&] { return sheet.show(node).inked(); };
    CHECK(place() == Rect{20, 20, 20, 10});
    node.set(translation_x, 4).value();
    node.set(translation_y, -6).value();
    CHECK(place() == Rect{24, 14, 20, 10});
    node.set(scale_x, 2).value();
    CHECK(place() == Rect{14, 14, 40, 10});
    node.set(rotation, 90).value();
    node.set_pivot(Point{0, 0}).value();
    CHECK(place() == Rect{14, 14, 10, 40});
    node.set_frame({20, 20, 5, 10}).value();
    node.set_clip(true);
    CHECK(place() == Rect{14, 14, 10, 10});
    node.set(corner_radius, 2.5).value();
    CHECK(sheet.show(node).coverage() < 95);
    node.set(alpha, 0.5).value();
    CHECK(distance(sheet.show(node).at(19, 19), 0x80800000) <= 1);
    node.set(alpha, 0).value();
    CHECK(place().empty());
}

TEST_CASE("node: turned about x or y, its far edge is the shorter") {
    Sheet sheet(GENERATE(Backend::software, Backend::gles), {400, 400});
    RenderNode node = tile({50, 50, 300, 300}, red);
    // A point at (150, 150) from the pivot comes 130 nearer to an eye that is 1280 away.
    node.set(rotation_y, 60).value();
    const Pixels about_y = sheet.show(node);
    CHECK(std::abs(about_y.inked().height - 300 * 1280 / 1150.0) < 3);
    CHECK(about_y.at(125, 55) == all_red);
    CHECK(about_y.at(260, 55) == 0);

    node.set(rotation_y, 0).value();
    node.set(rotation_x, 60).value();
    CHECK(sheet.show(node).at(55, 275) == all_red);
    CHECK(sheet.show(node).at(55, 140) == 0);
}

TEST_CASE_METHOD(NodeBackends, "node: siblings draw in z order, and fade with their parent as one") {
    RenderNode first = tile({0, 0, 20, 20}, red);
    RenderNode root = parent_of({first, tile({10, 0, 20, 20}, blue)});
    CHECK(sheet.show(root).at(15, 5) == all_blue);
    first.set(translation_z, 1).value();
    CHECK(sheet.show(root).at(15, 5) == all_red);
    root.set(alpha, 0.5).value();
    CHECK(distance(sheet.show(root).at(15, 5), 0x80800000) <= 1);
}

TEST_CASE_METHOD(NodeBackends, "node: a layer keeps its subtree, and draws again only what changes in it") {
    std::vector<RenderNode> tiles;
    tiles.reserve(8);
    for (int i = 0; i < 8; ++i) {
        tiles.push_back(tile({6.0 * i, 0, 3, 3}, red));
    }
    RenderNode row = parent_of(tiles);
    const LayerType type = GENERATE(LayerType::none, LayerType::software, LayerType::hardware);
    row.set_layer_type(type).value();
    for (const double y : {0, 10, 20}) {
        row.set(translation_y, y).value();
        CHECK(sheet.show(row).inked() == Rect{0, int(y), 45, 3});
    }
    CHECK(sheet.last_record().shapes == (type == LayerType::none ? 8 : 1));
    CHECK((sheet.renderer.stats().cache_bytes > 0) == (type != LayerType::none));

    record(tiles[3], [](auto& canvas) { canvas.draw_rect({0, 0, 3, 3}, {blue}); });
    CHECK(sheet.show(row).inked(all_blue) == Rect{18, 20, 3, 3});
    if (type != LayerType::none) {
        CHECK(sheet.last_record().shapes == 2);
    }
}

TEST_CASE_METHOD(NodeBackends, "node: only the damage is drawn and queued, and nothing if there is none") {
    RenderNode dot = tile({0, 0, 4, 4}, red);
    const RenderNode root = parent_of({dot, tile({0, 32, 64, 32}, blue)});
    sheet.show(root);
    CHECK(sheet.last_record().pixels == 64L * 64);
    for (int x = 8; x <= 40; x += 8) {
        dot.set(translation_x, x).value();
        CHECK(sheet.show(root).inked(all_red) == Rect{x, 0, 4, 4});
    }
    CHECK(sheet.frame->options().damage == std::vector<Rect>{{32, 0, 4, 4}, {40, 0, 4, 4}});
    // Two buffers alternate, so each redraw also covers the previous move.
    CHECK(sheet.last_record().pixels <= 3L * 16);
    CHECK(sheet.last_record().shapes == 1);

    dot.set(translation_x, 40).value();
    CHECK(sheet.show(root).inked(all_blue) == Rect{0, 32, 64, 32});
    CHECK(sheet.renderer.stats().frames == 6);

    sheet.reader.set_default_size({32, 48}).value();
    CHECK(sheet.show(root).inked() == Rect{0, 32, 32, 16});
}

TEST_CASE("node: GLES draws a list of rows in a few calls, and keeps its glyphs, paths and images") {
    Sheet sheet(Backend::gles, {200, 1000});
    const Image icon = Image::create({2, 2}, std::array{all_red, all_blue, all_blue, all_red}).value();
    const Drawing rows = [&](auto& canvas) {
        for (int i = 0; i < 50; ++i) {
            canvas.draw_round_rect({0, 0, 200, 19}, 4, {blue});
            canvas.draw_image(icon, {2, 2, 15, 15});
            canvas.draw_text(Text::shape("Row " + std::to_string(i), {.size = 12}).value(), {20, 2}, {red});
            canvas.draw_path(Path().line_to({180, 4}).line_to({190, 9}).line_to({180, 14}), {red});
            canvas.translate(0, 20);
        }
    };
    sheet.show(rows);
    CHECK(sheet.last_record().shapes == 200);
    CHECK(sheet.last_record().gl_draws <= 3);
    // Three letters, ten digits, the arrow and the icon.
    CHECK(sheet.last_record().cache_misses == 15);
    sheet.show(rows);
    CHECK(sheet.last_record().shapes == 200);
    CHECK(sheet.last_record().cache_misses == 0);
}

TEST_CASE("node: GLES keeps its caches within their budget") {
    Sheet sheet(Backend::gles, {256, 256});
    for (int i = 0; i < 160; ++i) {
        const double far = 200 + i / 4.0;
        const Path shape = Path().line_to({0, 0}).line_to({far, 0}).line_to({0, far});
        const double covered = sheet.show([&](auto& canvas) { canvas.draw_path(shape, {}); }).coverage();
        REQUIRE(std::abs(covered - far * far / 2) < 10);
        REQUIRE(sheet.renderer.stats().cache_bytes <= 4 << 20);
    }
}

TEST_CASE_METHOD(NodeBackends, "node: an animation follows the frames' times, and reports its end") {
    RenderNode node = tile({0, 0, 4, 4}, red);
    const auto x_at = [&](Duration time) { return sheet.show(node, time).inked().x; };
    int ended = 0;
    Animation slide{.property = translation_x, .to = 40, .duration = 100ms, .easing = Easing::linear};
    slide.on_end = [&] { ++ended; };

    SECTION("after a delay, there and back") {
        slide.delay = 10ms;
        slide.plays = 2;
        slide.alternate = true;
        node.animate(slide).value();
        CHECK(std::vector{x_at(0ms), x_at(10ms), x_at(35ms), x_at(135ms)} == std::vector{0, 0, 10, 30});
        CHECK(node.get(translation_x) == 30);
        CHECK(x_at(300ms) == 0);
        CHECK(x_at(400ms) == 0);
        CHECK(ended == 1);
    }
    SECTION("eased") {
        slide.easing = Easing::out;
        node.animate(slide).value();
        CHECK(std::vector{x_at(0ms), x_at(50ms), x_at(100ms)} == std::vector{0, 35, 40});
    }
    SECTION("until it is cancelled") {
        slide.plays = 0;
        node.animate(slide).value();
        CHECK(std::vector{x_at(0ms), x_at(1050ms)} == std::vector{0, 20});
        node.set(translation_x, 7).value();
        CHECK(std::vector{x_at(1075ms), x_at(2s)} == std::vector{7, 7});
        CHECK(ended == 0);
    }
}

TEST_CASE_METHOD(NodeBackends, "node: each frame has its stages' times, and one past its deadline is janky") {
    sheet.show(tile({0, 0, 4, 4}, red));
    const Instant before = std::chrono::steady_clock::now();
    sheet.renderer.draw(tile({0, 0, 4, 4}, blue), FrameTick{2, before, before}).value();
    sheet.renderer.finish().value();

    const FrameStats stats = sheet.renderer.stats();
    CHECK(stats.backend == backend);
    CHECK(stats.frames == 2);
    CHECK(stats.janky_frames == 1);
    const FrameRecord& last = stats.recent.at(1);
    CHECK(last.janky);
    CHECK(std::ranges::is_sorted(
        std::array{before, last.started, last.synced, last.dequeued, last.drawn, last.queued}));
}

TEST_CASE("node: all renderers share one thread, and one whose consumer stalls holds up nobody") {
    const auto render_threads = [] {
        return std::ranges::count_if(
            std::filesystem::directory_iterator("/proc/self/task"), [](const auto& task) {
                std::string name;
                return std::ifstream(task.path() / "comm") >> name && name == "surface-render";
            });
    };
    ImageReader stalled = ImageReader::create({.size = {8, 8}}).value();
    Surface surface = stalled.surface();
    Renderer renderer = Renderer::create(surface, {.backend = Backend::software}).value();
    surface.set_mode(QueueMode::fifo).value();
    // A GL driver's threads inherit the render thread's name, so the count may exceed 1.
    const auto with_one = render_threads();
    Sheet other(Backend::software);
    CHECK(with_one > 0);
    CHECK(render_threads() == with_one);

    for (std::uint8_t i = 1; i <= 20; ++i) {
        renderer.draw(tile({0, 0, 8, 8}, {0, 0, i})).value();
        CHECK(other.show(tile({0, 0, 8, 8}, {0, 0, i})).at(0, 0) == 0xff000000 + i);
    }
    CHECK(renderer.stats().frames < 20);
    // The postponed frame is drawn without another call.
    while (*stalled.next(60s).value().pixels() != 20) {
    }
}

TEST_CASE("node: what cannot be drawn is refused by name") {
    RenderNode node;
    CHECK_REFUSED(node.set(alpha, 1.5), invalid_argument, "alpha");
    CHECK_REFUSED(node.set(rotation, INFINITY), invalid_argument, "rotation");
    CHECK_REFUSED(node.set_frame({0, 0, -1, 1}), invalid_argument, "-1");
    CHECK_REFUSED(node.animate({.duration = 0ms, .plays = 0}), invalid_argument, "0 plays");
    RecordingCanvas canvas;
    canvas.draw_node(parent_of({node}));
    CHECK_REFUSED(node.set_display_list(canvas.finish().value()), invalid_argument, "draws the node");

    Sheet sheet(Backend::software);
    for (int i = 0; i < 300; ++i) {
        node = parent_of({node});
    }
    CHECK_REFUSED(sheet.renderer.draw(node), limit, "256 nodes deep");
    CHECK(sheet.show(tile({0, 0, 4, 4}, red)).at(0, 0) == all_red);
    CHECK_FALSE(Renderer::create(sheet.reader.surface()));

    ::setenv("SURFACE_UI_BACKEND", "vulkan", 1);
    CHECK_REFUSED(Renderer::create(sheet.reader.surface()), invalid_argument, R"("vulkan")");
    ::unsetenv("SURFACE_UI_BACKEND");
}

}  // namespace
}  // namespace surface::test
