// Which layers get planes, on fake devices, and that the picture is the same either way.

#include <drm_fourcc.h>

#include "tests/display/kms/rig.h"
#include "tests/render/pictures.h"
#include "tests/render/sampler.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;
using enum Format;
using fake::Kernel;

struct Row {
    Picture picture;
    std::string way;
};

struct Case {
    std::string title;
    fake::Table table;
    std::vector<Row> layers;  ///< Bottom to top.
    bool composes = false;
};

fake::Table without_zpos() {
    const fake::PlaneRow overlay{.formats = {xrgb8888, argb8888}};
    return {.driver = "other",
            .planes = {{.kind = PlaneKind::primary, .formats = {xrgb8888}}, overlay, overlay}};
}

Picture ui(std::string name, Rect area) {
    return {std::move(name), area, argb8888, {}, 128};
}

std::vector<Case> cases() {
    const Picture page{"page", whole_screen};
    const Size half{48, 32};
    return {
        {"direct scanout", fake::single_plane(), {{page, "plane"}}},
        {"direct scanout of a buffer with alpha",
         fake::single_plane(),
         {{ui("page", whole_screen), "plane"}}},
        {"one plane for two layers",
         fake::single_plane(),
         {{page, "no-plane-left"}, {{"card", {8, 8, 16, 16}}, "memory"}},
         true},
        {"overlays",
         fake::intel(),
         {{page, "plane"}, {ui("a", {8, 8, 72, 40}), "plane"}, {ui("b", {16, 16, 72, 40}), "plane"}}},
        {"scaled NV12 under a UI",
         fake::raspberry_pi(),
         {{{"video", whole_screen, nv12, half}, "plane"}, {ui("ui", whole_screen), "plane"}}},
        {"video beneath the primary plane",
         fake::rockchip(),
         {{{"video", whole_screen, nv12, half}, "plane"}, {ui("ui", whole_screen), "plane"}}},
        {"the one plane that scales",
         fake::rockchip(),
         {{page, "plane"}, {{"zoom", {0, 0, 72, 48}, xrgb8888, {36, 24}}, "plane"}}},
        {"no plane that scales takes it",
         fake::rockchip(),
         {{page, "plane"}, {{"zoom", {0, 0, 72, 48}, rgb565, {36, 24}}, "scaling"}},
         true},
        {"out of scalers",
         fake::intel(),
         {{{"a", {0, 0, 48, 64}, xrgb8888, {8, 8}}, "plane"},
          {{"b", {48, 0, 48, 40}, xrgb8888, {8, 8}}, "plane"},
          {{"c", {48, 40, 48, 24}, xrgb8888, {8, 8}}, "scaling"}},
         true},
        {"out of bandwidth",
         fake::raspberry_pi(),
         {{page, "refused"},
          {ui("a", whole_screen), "refused"},
          {ui("b", whole_screen), "plane"},
          {ui("c", whole_screen), "plane"}},
         true},
        {"a format that no plane has",
         fake::rockchip(),
         {{page, "plane"}, {{"deep", {8, 8, 16, 16}, xrgb2101010}, "format"}},
         true},
        {"overlays of unknown order, apart",
         without_zpos(),
         {{page, "plane"}, {{"a", {0, 0, 8, 8}}, "plane"}, {{"b", {8, 0, 8, 8}}, "plane"}}},
        {"overlays of unknown order, overlapping",
         without_zpos(),
         {{page, "plane"}, {{"a", {0, 0, 8, 8}}, "stacking"}, {{"b", {4, 0, 8, 8}}, "stacking"}},
         true},
    };
}

/// Queues a buffer of the client's own.
void attach(const SurfaceControl& layer, const BufferRef& buffer) {
    layer.surface().attach(buffer).value().queue().value();
}

/// The same memory, described otherwise.
BufferRef relabelled(const Buffer& buffer, Usage usage, std::uint64_t modifier) {
    std::vector<BufferPlane> planes;
    for (const BufferPlane& plane : buffer.planes()) {
        planes.push_back({Fd::duplicate(plane.fd.get()).value(), plane.offset, plane.stride});
    }
    return Buffer::import({buffer.size(), buffer.format(), usage}, std::move(planes), modifier).value();
}

}  // namespace

TEST_CASE("layers get the planes that a device has for them, and look as they would composed") {
    const Case test = GENERATE(from_range(cases()));
    INFO(test.title);
    KmsRig rig(test.table);
    std::vector<SurfaceControl> layers;
    layers.reserve(test.layers.size());
    for (const Row& row : test.layers) {
        layers.push_back(rig.show(row.picture));
    }
    rig.settle();
    for (const Row& row : test.layers) {
        INFO(row.picture.name);
        CHECK(rig.way_of(row.picture.name) == row.way);
    }
    CHECK(composes(rig.session()) == test.composes);
    CHECK(rig.difference() == "");
}

TEST_CASE("a layer's properties decide whether a plane can show it") {
    KmsRig rig(fake::rockchip());
    const SurfaceControl page = rig.show({"page", whole_screen});
    const SurfaceControl card = rig.show({"card", {20, 10, 40, 24}, abgr8888, {}, 100});
    const auto after = [&](Transaction& transaction) {
        transaction.apply().value();
        rig.settle();
        CHECK(rig.difference() == "");
        return rig.way_of("card");
    };
    CHECK(after(Transaction{}.set_alpha(card, 0.5)) == "plane");
    CHECK(after(Transaction{}.set_transform(card, Transform::rotate_180)) == "plane");
    CHECK(after(Transaction{}.set_transform(card, Transform::rotate_90)) == "transform");
    CHECK(after(Transaction{}.set_transform(card, Transform::normal).set_position(card, {-7, 50})) ==
          "plane");
    CHECK(after(Transaction{}.set_position(card, {20.5, 10})) == "geometry");
    CHECK(after(Transaction{}.set_position(card, {20, 10}).set_matrix(card, Matrix::rotation(10))) ==
          "geometry");
}

TEST_CASE(
    "a plane turns or flips its buffer as the renderer would, and a layer that needs both is composed") {
    KmsRig rig;
    const SurfaceControl layer = rig.show({"card", {8, 8, 48, 48}});
    for (std::uint8_t number = 0; number < 8; ++number) {
        Transaction{}.set_transform(layer, Transform{number}).apply().value();
        rig.settle();
        CAPTURE(number);
        CHECK(rig.way_of("card") == (number == 5 || number == 6 ? "transform" : "plane"));
        CHECK(rig.difference() == "");
    }
}

TEST_CASE("video under composed layers gets a plane beneath them, and a hole") {
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const Picture video{"video", {16, 8, 64, 48}, nv12};
    const SurfaceControl player = rig.show(video);
    const SurfaceControl caption = color_layer(rig.session(), {8, 40, 80, 12}, white, "caption");
    Transaction{}.set_alpha(caption, 0.5).apply().value();
    rig.settle();
    CHECK(rig.way_of("video") == "plane");
    CHECK(rig.way_of("caption") == "color");
    const auto planes = [&] {
        return rig.with_device([](fake::Device& device) { return device.kernel.planes_on(0); });
    };
    const auto before = planes();
    REQUIRE(before.size() == 2);
    CHECK(before[0].plane.format == nv12);
    CHECK(before[1].plane.format == argb8888);
    CHECK(rig.difference() == "");

    // A new frame is neither composed nor checked with a test commit.
    const int tests = rig.get(&Kernel::tests);
    post_tiles(player, video, 7);
    rig.settle();
    CHECK(planes()[0].pixels != before[0].pixels);
    CHECK(planes()[1].pixels == before[1].pixels);
    CHECK(rig.get(&Kernel::tests) == tests);
    CHECK(rig.difference() == "");
}

TEST_CASE("a layer that moves on the cursor plane costs one test commit a frame, and no composing") {
    fake::Table table = fake::single_plane();
    table.planes.push_back({.kind = PlaneKind::cursor, .formats = {argb8888}});
    KmsRig rig(table);
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const SurfaceControl pointer = rig.show(ui("pointer", {0, 0, 16, 16}));
    rig.settle();
    const auto composition = [&] {
        return rig.with_device([](fake::Device& device) { return device.kernel.planes_on(0).at(0).pixels; });
    };
    const BufferRef before = composition();
    const int tests = rig.get(&Kernel::tests);
    for (int x = 1; x <= 10; ++x) {
        Transaction{}.set_position(pointer, {5 * x, x}).apply().value();
        rig.settle();
    }
    CHECK(rig.get(&Kernel::tests) == tests + 10);
    CHECK(composition() == before);
    CHECK(rig.display().planes.at(1).layer == layer_named(rig.session(), "pointer").id);
    CHECK(rig.difference() == "");
}

TEST_CASE("the cursor has the cursor plane, even alone, at rest and over the screen's edges") {
    KmsRig rig;
    std::vector<SurfaceControl> others;
    for (int i = 0, count = GENERATE(0, 1, 40); i < count; ++i) {
        others.push_back(rig.show({"other", {i, 0, 56, 64}, argb8888, {}, 128}));
    }
    const SurfaceControl cursor = rig.show(ui("cursor", {0, 0, 64, 64}));
    for (const Point place : {Point{10, 0}, {-2, -2}, {93, 61}}) {
        Transaction{}.set_position(cursor, place).apply().value();
        rig.settle();
        const std::vector<PlaneInfo> planes = rig.display().planes;
        CHECK(std::ranges::find(planes, PlaneKind::cursor, &PlaneInfo::kind)->layer ==
              layer_named(rig.session(), "cursor").id);
        CHECK(rig.difference() == "");
    }
}

TEST_CASE("a layer that keeps changing takes the plane from a larger one that does not") {
    fake::Table table = without_zpos();
    table.planes.pop_back();
    KmsRig rig(table);
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const SurfaceControl poster = rig.show({"poster", {0, 0, 60, 64}});
    const Picture clock{"clock", {64, 0, 32, 32}};
    const SurfaceControl ticking = rig.show(clock);
    rig.settle();
    CHECK(rig.way_of("poster") == "plane");
    CHECK(rig.way_of("clock") == "no-plane-left");
    for (int i = 0; i < 5; ++i) {
        post_tiles(ticking, clock, i);
        rig.settle();
    }
    CHECK(rig.way_of("clock") == "plane");
    CHECK(rig.difference() == "");
}

TEST_CASE("colour bars stay as they are when an overlay costs them their plane") {
    fake::Table table = fake::raspberry_pi();
    table.refuses = [](const std::vector<fake::LitPlane>& planes) { return planes.size() > 1; };
    KmsRig rig(table);
    const SurfaceControl bars =
        rig.session().create_layer({.name = "bars", .size = whole_screen.size(), .format = nv12}).value();
    const Dataspace dataspace{.standard = GENERATE(Dataspace::Standard::bt601, Dataspace::Standard::bt709,
                                                   Dataspace::Standard::bt2020),
                              .range = GENERATE(Dataspace::Range::full, Dataspace::Range::limited)};
    DequeuedBuffer frame = bars.surface().dequeue().value();
    const auto bar = [](std::int32_t x, std::int32_t) {
        const auto level = [x](int bit) { return static_cast<std::uint8_t>(x / 12 / bit % 2 * 191); };
        return Color{level(2), level(4), level(1)};
    };
    encode(*frame.buffer(), whole_screen, bar, dataspace);
    frame.queue({}, {.dataspace = dataspace}).value();
    Transaction{}.show(bars).apply().value();
    rig.settle();
    REQUIRE(rig.way_of("bars") == "plane");
    const PixelAt on_plane = pixels_of(rig.screen());

    const int commits = rig.get(&Kernel::commits);
    const SurfaceControl logo = rig.show({"logo", {0, 0, 8, 8}});
    rig.refresh(2);
    CHECK(rig.get(&Kernel::commits) == commits + 1);
    CHECK(rig.way_of("bars") == "refused");
    const PixelAt composed = pixels_of(rig.screenshot());
    CHECK(first_difference(
              rig.screen(), [&](int x, int y) { return x < 8 && y < 8 ? composed(x, y) : on_plane(x, y); },
              2) == "");
}

TEST_CASE("video, UI and cursor go on planes together, though a part of them would not") {
    fake::Table table = fake::rockchip();
    table.refuses = [](const std::vector<fake::LitPlane>& planes) {
        const auto is_bad = [](const fake::LitPlane& lower, const fake::LitPlane& upper) {
            return lower.format == nv12 && upper.area.width == 16;
        };
        return std::ranges::adjacent_find(planes, is_bad) != planes.end();
    };
    KmsRig rig(table);
    const SurfaceControl covered = rig.show({"covered", {8, 8, 32, 32}});
    const SurfaceControl video = rig.show({"video", whole_screen, nv12});
    const SurfaceControl controls = rig.show(ui("ui", whole_screen));
    const SurfaceControl hidden = rig.show({"hidden", {8, 8, 32, 32}});
    const SurfaceControl cursor = rig.show(ui("cursor", {40, 20, 16, 16}));
    Transaction{}.hide(hidden).apply().value();
    rig.settle();
    CHECK(rig.planes_in_use() == 3);
    CHECK_FALSE(composes(rig.session()));
    CHECK(rig.way_of("covered") == "none");
    CHECK(rig.way_of("hidden") == "none");
    CHECK(rig.difference() == "");
}

TEST_CASE("a screenshot and a recording show the layers that are on planes") {
    KmsRig rig;
    const SurfaceControl video = rig.show({"video", whole_screen, nv12});
    const SurfaceControl controls = buffer_layer(rig.session(), {0, 48, 96, 16}, "ui");
    post(controls, red);
    rig.settle();
    REQUIRE_FALSE(composes(rig.session()));
    const BufferRef picture = rig.screenshot();
    CHECK(rgb_at(*picture, 50, 50) == red);
    CHECK(rgb_at(*picture, 50, 20) != black);
    CHECK(color_difference(picture, rig.screen(), 2) == "");

    VirtualDisplay recording = rig.session().create_virtual_display().value();
    for (const std::uint32_t rgb : {green, blue, white, red}) {
        post(controls, rgb);
        rig.settle();
        CHECK_FALSE(composes(rig.session()));
        CHECK(rig.pixel(50, 50) == rgb);
        CHECK(color_difference(recording.acquire().value().buffer(), rig.screen(), 2) == "");
    }
}

TEST_CASE("black beneath a video needs no plane") {
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, black);
    const SurfaceControl video = rig.show({"video", {0, 8, 96, 48}, nv12});
    rig.settle();
    CHECK(rig.planes_in_use() == 1);
    CHECK_FALSE(composes(rig.session()));
    CHECK(rig.difference() == "");
}

TEST_CASE("what the renderer must not or cannot read is on a plane, and black anywhere else") {
    const bool is_protected = GENERATE(true, false);
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const SurfaceControl layer = buffer_layer(rig.session(), {8, 8, 32, 32}, "film");
    const BufferRef pixels = fake::make_dma_buf({{32, 32}, xrgb8888});
    fill(*pixels, red);
    attach(layer, is_protected ? relabelled(*pixels, Usage::protected_content, linear_modifier)
                               : relabelled(*pixels, Usage::none, I915_FORMAT_MOD_Y_TILED));
    rig.settle();
    CHECK(rig.way_of("film") == "plane");
    CHECK(rig.pixel(20, 20) == red);
    CHECK(rgb_at(*rig.screenshot(), 20, 20) == black);

    const SurfaceControl frosted =
        rig.session()
            .create_layer({.name = "frosted", .kind = LayerKind::container, .size = {96, 12}})
            .value();
    Transaction{}.set_blur(frosted, 3).show(frosted).apply().value();
    rig.settle();
    CHECK(rig.pixel(20, 20) == red);
    Transaction{}.hide(frosted).apply().value();

    // The position is rounded for the plane, because composition would show this buffer as black.
    Transaction{}.set_position(layer, {8.25, 8}).apply().value();
    rig.settle();
    CHECK(rig.pixel(20, 20) == red);

    Transaction{}.set_matrix(layer, Matrix::rotation(5)).apply().value();
    rig.settle();
    CHECK(rig.way_of("film") == "geometry");
    CHECK(rig.pixel(20, 20) == black);
    CHECK(rig.pixel(80, 20) == blue);
    CHECK(rig.log.count("incomplete") == 0);
}

TEST_CASE("a dma-buf in a layout that nothing can show is refused") {
    KmsRig rig;
    const SurfaceControl layer = buffer_layer(rig.session(), {0, 0, 32, 32});
    CHECK_REFUSED(
        layer.surface().attach(fake::make_dma_buf({{32, 32}, xrgb8888}, DRM_FORMAT_MOD_BROADCOM_UIF)),
        unsupported, "modifier 0x700000000000006");
}

TEST_CASE("YUV that a plane would convert by another matrix is composed") {
    fake::Table table = without_zpos();
    table.planes.back().formats = {nv12};
    KmsRig rig(table);
    const SurfaceControl video = rig.show({"video", {8, 8, 32, 32}, nv12});
    rig.settle();
    CHECK(rig.way_of("video") == "color-space");
    CHECK(rig.difference() == "");
}

TEST_CASE("with planes turned off, everything is composed from plain memory") {
    KmsRig rig({.planes = false});
    const SurfaceControl page = rig.show({"page", whole_screen});
    rig.settle();
    CHECK(rig.way_of("page") == "no-planes");
    CHECK_FALSE(page.surface().dequeue().value().buffer()->is_dma_buf());
    CHECK(rig.difference() == "");
}

TEST_CASE("only what has changed in a composition is drawn, and passed as damage clips") {
    KmsRig rig(fake::single_plane());
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const SurfaceControl box = color_layer(rig.session(), {0, 0, 8, 8}, red);
    rig.settle();
    for (int x = 8; x <= 32; x += 8) {
        Transaction{}.set_position(box, {x, 0}).apply().value();
        rig.settle();
        CHECK(rig.get(&Kernel::last_damage) == std::vector<Rect>{{x - 8, 0, 16, 8}});
        CHECK(rig.difference() == "");
    }
}

TEST_CASE("a client that has gone leaves no framebuffer") {
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    rig.settle();
    const auto framebuffers = [&] {
        return rig.with_device(
            [](fake::Device& device) { return device.kernel.model().framebuffers.size(); });
    };
    {
        Session other = rig.daemon->connect();
        const Picture picture{"card", {8, 8, 32, 32}};
        const SurfaceControl layer = show_picture(other, picture);
        post_tiles(layer, picture, 1);
        rig.daemon->refresh(other, 4);
        CHECK(framebuffers() >= 3);
    }
    rig.settle();
    // Only the two framebuffers for composition may remain.
    CHECK(framebuffers() <= 2);
    CHECK(rig.daemon->is_idle());
}

}  // namespace surface::test
