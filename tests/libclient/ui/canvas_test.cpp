// What each call of a Canvas draws, in both back ends.

#include <numbers>

#include "tests/libclient/ui/colors.h"
#include "tests/libclient/ui/sheet.h"
#include "tests/support/process.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace ui;
using std::numbers::pi;

constexpr Color white{255, 255, 255};

struct EachBackend {
    const Pixels& show(const Drawing& drawing) { return sheet.show(drawing); }
    Sheet sheet{GENERATE(Backend::software, Backend::gles)};
};

bool covers(const Pixels& pixels, double area) {
    UNSCOPED_INFO("it covers " << pixels.coverage() << ", not " << area);
    return std::abs(pixels.coverage() - area) <= area / 50;
}

Text text_of(std::string_view utf8, std::optional<int> width = {}, int max_lines = 0) {
    return Text::shape(utf8, {.family = "Inter,DejaVu Sans", .max_lines = max_lines}, width).value();
}

TEST_CASE_METHOD(EachBackend, "canvas: each shape has its place and its area, with soft edges") {
    CHECK(show([](auto& c) { c.draw_rect({4, 6, 20, 10}, {red}); }).inked(0xffff0000) == Rect{4, 6, 20, 10});
    CHECK(distance(show([](auto& c) { c.draw_rect({4.5, 6, 20, 10}, {red}); }).at(4, 8), 0x80800000) <= 1);
    CHECK(covers(show([](auto& c) { c.draw_round_rect({2, 2, 40, 30}, 12, {}); }), 1200 - (4 - pi) * 144));
    CHECK(covers(show([](auto& c) { c.draw_circle({30, 30}, 20, {}); }), pi * 400));
    CHECK(covers(show([](auto& c) { c.draw_circle({30, 30}, 20, {.stroke = 4}); }), 2 * pi * 20 * 4));
    CHECK(show([](auto& c) { c.draw_rect({10, 10, 20, 20}, {.stroke = 4}); }).inked() == Rect{8, 8, 24, 24});

    for (const auto& [cap, ends] :
         {std::pair{LineCap::butt, 0.0}, {LineCap::round, pi * 9}, {LineCap::square, 36}}) {
        const Paint pen{.stroke = 6, .cap = cap};
        CHECK(covers(show([&](auto& c) { c.draw_line({10, 10}, {40, 50}, pen); }), 300 + ends));
    }

    Path ring = Path().arc({30, 30}, 20, 0, 360).close().move_to({40, 30}).arc({30, 30}, 10, 0, 360).close();
    CHECK(covers(show([&](auto& c) { c.draw_path(ring, {}); }), pi * 400));
    ring.even_odd = true;
    CHECK(covers(show([&](auto& c) { c.draw_path(ring, {}); }), pi * 300));
    // A parabola takes two thirds of the box around it.
    CHECK(covers(show([](auto& c) { c.draw_path(Path().move_to({0, 0}).quad_to({30, 60}, {60, 0}), {}); }),
                 1200));
}

TEST_CASE_METHOD(EachBackend, "canvas: restore() undoes transforms and clips") {
    const Pixels& pixels = show([](auto& c) {
        c.save();
        c.translate(40, 10);
        c.rotate(90);
        c.scale(2, 3);
        c.clip_rect({0, 0, 5, 4});
        c.clear(red);
        c.restore();
        c.draw_rect({1, 2, 3, 4}, {blue});
    });
    CHECK(pixels.inked(0xffff0000) == Rect{28, 10, 12, 10});
    CHECK(pixels.inked(0xff0000ff) == Rect{1, 2, 3, 4});

    CHECK(covers(show([](auto& c) {
                     c.clip_rect({10, 10, 40, 40}, 20);
                     c.clip_path(Path().line_to({0, 0}).line_to({64, 64}).line_to({0, 64}));
                     c.clear(red);
                 }),
                 pi * 200));
}

TEST_CASE_METHOD(EachBackend, "canvas: a layer fades as one picture, and a paint's alpha shape by shape") {
    const auto two = [](Canvas& c, double alpha) {
        c.draw_rect({0, 0, 20, 20}, {.color = red, .alpha = alpha});
        c.draw_rect({10, 0, 20, 20}, {.color = blue, .alpha = alpha});
    };
    CHECK(distance(show([&](auto& c) { two(c, 0.5); }).at(15, 5), 0xbf400080) <= 1);
    const Pixels& as_one = show([&](auto& c) {
        c.save_layer(0.5);
        two(c, 1);
        c.restore();
    });
    CHECK(distance(as_one.at(15, 5), 0x80000080) <= 1);
}

TEST_CASE_METHOD(EachBackend,
                 "canvas: blend modes follow their formulas, and change nothing outside the shape") {
    // Premultiplied, the source is (0.6; 0.6, 0.2, 0), and the destination is (0.8; 0, 0.4, 0.8).
    using enum BlendMode;
    const std::vector<std::pair<BlendMode, std::uint32_t>> results{{over, 0xeb995c52},
                                                                   {clear, 0},
                                                                   {source, 0x99993300},
                                                                   {destination_over, 0xeb1f70cc},
                                                                   {destination_out, 0x52002952},
                                                                   {source_atop, 0xcc7a5252},
                                                                   {exclusive_or, 0x701f3352},
                                                                   {plus, 0xff9999cc},
                                                                   {multiply, 0xeb1f4752},
                                                                   {screen, 0xeb9985cc}};
    for (const auto& result : results) {
        const Pixels& pixels = show([&](auto& c) {
            c.clear({0, 128, 255, 204});
            c.draw_circle({20, 20}, 10, {.color = {255, 85, 0, 153}, .blend = result.first});
        });
        CAPTURE(result.first, pixels.at(20, 20));
        CHECK(distance(pixels.at(20, 20), result.second) <= 2);
        CHECK(distance(pixels.at(11, 11), 0xcc0066cc) <= 1);
    }
}

TEST_CASE_METHOD(EachBackend, "canvas: gradients run between their stops, and go on beyond them") {
    Gradient gradient{{10.5, 0.5}, {50.5, 0.5}, {{0, red}, {1, blue}}};
    const Drawing drawing = [&](auto& c) { c.draw_rect({0, 0, 64, 64}, {.gradient = gradient}); };
    const Pixels linear = show(drawing);
    CHECK(linear.at(2, 40) == 0xffff0000);
    CHECK(distance(linear.at(20, 40), 0xffbf0040) <= 1);
    CHECK(linear.at(60, 40) == 0xff0000ff);
    gradient.radial = true;
    CHECK(distance(show(drawing).at(10, 20), 0xff800080) <= 1);
}

TEST_CASE_METHOD(EachBackend,
                 "canvas: a part of an image takes nothing from the rest, and a small copy keeps all") {
    const Image stripes = Image::create({3, 1}, std::array{0xff00ff00U, 0xffff0000U, 0xff00ff00U}).value();
    const Pixels& part = show([&](auto& c) { c.draw_image_part(stripes, {1, 0, 1, 1}, {8, 8, 40, 20}); });
    CHECK(part.inked(0xffff0000) == Rect{8, 8, 40, 20});
    CHECK(part.inked() == Rect{8, 8, 40, 20});

    std::vector<std::uint32_t> lines(std::size_t{256} * 256, 0xff000000);
    for (std::size_t i = 0; i < lines.size(); i += 16) {
        lines[i] = 0xffffffff;
    }
    const Image fine = Image::create({256, 256}, lines).value();
    CHECK(distance(show([&](auto& c) { c.draw_image(fine, {0, 0, 16, 16}); }).at(8, 8), 0xff101010) <= 1);
}

TEST_CASE_METHOD(EachBackend,
                 "canvas: text lies in its box, and keeps its weight when it is scaled and turned") {
    const Text text = text_of("Hog");
    const Pixels plain = show([&](auto& c) { c.draw_text(text, {4, 6}, {white}); });
    CHECK(plain.coverage() > 40);
    CHECK(plain.inked().x >= 4);
    CHECK(plain.inked().right() <= 4 + text.size().width);
    CHECK(plain.inked().y >= 6);
    CHECK(plain.inked().bottom() > 6 + text.baseline());
    CHECK(plain.inked().bottom() <= 6 + text.size().height);

    const Pixels& turned = show([&](auto& c) {
        c.rotate(20);
        c.scale(1.5, 1.5);
        c.draw_text(text, {10, 4}, {white});
    });
    CHECK(std::abs(turned.coverage() / plain.coverage() - 2.25) < 0.1);
}

TEST_CASE("canvas: text is shaped, broken into lines, and never markup") {
    CHECK(text_of("AV").size().width < text_of("A").size().width + text_of("V").size().width);
    CHECK(text_of("e\u0301").size() == text_of("\u00e9").size());
    // Lam and alef make one letter.
    CHECK(text_of("\u0644\u0627").size().width < text_of("\u0644").size().width);
    CHECK(text_of("<b>a</b>").size().width > 4 * text_of("a").size().width);
    CHECK(text_of("a\xff").size() == text_of("a\ufffd").size());

    const int line = text_of("one").size().height;
    CHECK(text_of("one two three", 45).size().height == 3 * line);
    CHECK(text_of("one two three", 45).size().width <= 45);
    CHECK(text_of("one two three", 45, 2).size().height == 2 * line);
    CHECK(text_of("").size() == Size{0, line});
}

TEST_CASE("canvas: a software canvas draws into a Surface, and only into its dirty rectangle") {
    ImageReader reader = ImageReader::create({.size = {16, 16}}).value();
    Surface surface = reader.surface();
    const auto post = [&](Rect dirty, Color color) {
        LockedFrame frame = surface.lock(dirty).value();
        SoftwareCanvas canvas = SoftwareCanvas::create(frame).value();
        canvas.clear(color);
        canvas.finish().value();
        canvas.clear(white);
        frame.post().value();
        CHECK_REFUSED(SoftwareCanvas::create(frame), invalid_state, "has been posted");
        CHECK_REFUSED(canvas.to_image(), invalid_state, "no pixels of its own");
    };
    post({0, 0, 16, 16}, red);
    post({2, 0, 2, 2}, blue);
    const MappedFrame frame = reader.latest().value();
    const auto* row = reinterpret_cast<const std::uint32_t*>(frame.pixels());
    CHECK(std::vector(row + 1, row + 5) == std::vector{0xffff0000, 0xff0000ff, 0xff0000ff, 0xffff0000});

    surface.set_buffer_format(Format::nv12).value();
    CHECK_REFUSED(SoftwareCanvas::create(surface.lock().value()), unsupported, "not NV12");
}

TEST_CASE("canvas: a bad value is named, and spoils nothing else") {
    const auto finished = [](const Drawing& drawing) {
        RecordingCanvas canvas;
        drawing(canvas);
        auto list = canvas.finish();
        CHECK(canvas.finish());
        return list;
    };
    const Image dot = Image::create({1, 1}, std::array{0U}).value();
    CHECK_REFUSED(finished([](auto& c) { c.translate(NAN, 0); }), invalid_argument, "translate");
    CHECK_REFUSED(finished([](auto& c) { c.draw_circle({}, -1, {}); }), invalid_argument, "the radius");
    CHECK_REFUSED(finished([](auto& c) { c.draw_rect({0, 0, 1e30, 1}, {}); }), invalid_argument, "draw_rect");
    CHECK_REFUSED(finished([](auto& c) { c.draw_rect({}, {.alpha = 2}); }), invalid_argument, "alpha");
    CHECK_REFUSED(finished([](auto& c) { c.draw_rect({}, {.gradient = Gradient{}}); }), invalid_argument,
                  "gradient");
    CHECK_REFUSED(finished([](auto& c) { c.restore(); }), invalid_state, "nothing is saved");
    CHECK_REFUSED(finished([&](auto& c) { c.draw_image_part(dot, {0, 0, 2, 1}, {}); }), invalid_argument,
                  "1x1 image");

    CHECK_REFUSED(Text::shape("a", {.size = 0}), invalid_argument, "font's size");
    CHECK_REFUSED(Text::shape(std::string(70'000, 'a')), limit, "split it");
    CHECK_REFUSED(Image::create({2, 2}, std::array{0U}), invalid_argument, "2x2");
    const TempDir directory;
    CHECK_FALSE(Image::load_png(directory / "none.png"));
    CHECK_REFUSED(Image::load_png(directory.write("bad.png", "no picture")), invalid_argument, "bad.png");
}

TEST_CASE_METHOD(EachBackend, "canvas: extreme transforms draw what they can, and do not end the renderer") {
    const Text text = text_of("x");
    for (const double factor : {0.0, 1e-9, 1e-4, 1e3, 1e6}) {
        CAPTURE(factor);
        const Pixels& pixels = show([&](auto& c) {
            c.save();
            c.rotate(30);
            c.scale(factor, factor);
            c.draw_text(text, {}, {red});
            c.draw_circle({0, 0}, 1000, {.gradient = Gradient{{0, 0}, {1, 1}, {{0, red}, {1, white}}}});
            c.draw_path(Path().line_to({-500, 0}).quad_to({0, 900}, {500, 0}), {.stroke = 3});
            c.restore();
            c.draw_rect({50, 50, 4, 4}, {blue});
        });
        CHECK(pixels.inked(0xff0000ff) == Rect{50, 50, 4, 4});
    }
}

}  // namespace
}  // namespace surface::test
