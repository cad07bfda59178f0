// Effects as clients set them, captures of all kinds, and what those must not show.

#include <numbers>

#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

std::string any_renderer() {
    return SURFACED_HAVE_GLES ? GENERATE("cpu", "gles") : "cpu";
}

/// The sum of one channel, in pixels at full strength.
double amount_of(const Buffer& picture, unsigned shift) {
    double sum = 0;
    for (int i = 0; i < picture.size().width * picture.size().height; ++i) {
        sum += (rgb_at(picture, i % picture.size().width, i / picture.size().width) >> shift) & 0xffU;
    }
    return sum / 255;
}

}  // namespace

TEST_CASE("rounded corners follow the crop, else the size, and clip children") {
    const DaemonProcess daemon(any_renderer());
    Session session = daemon.connect();
    const SurfaceControl frame =
        session.create_layer({.name = "frame", .kind = LayerKind::container, .size = {40, 40}}).value();
    const SurfaceControl child = color_layer(session, {-9, -9, 99, 99}, red);
    Transaction{}.reparent(child, frame).set_corner_radius(frame, 20).show(frame).apply().value();
    CHECK(std::abs(amount_of(*session.screenshot().value(), 16) - std::numbers::pi * 400) < 1);

    Transaction{}.set_crop(frame, {30, 30, 20, 30}).set_corner_radius(frame, 5).apply().value();
    const BufferRef picture = session.screenshot().value();
    CHECK(std::abs(amount_of(*picture, 16) - (600 - 25 * (4 - std::numbers::pi))) < 1);
    CHECK(rgb_at(*picture, 30, 30) == black);
    CHECK(rgb_at(*picture, 30, 40) == red);
}

TEST_CASE("a layer has a background, a colour matrix, a shadow and a blur") {
    const DaemonProcess daemon(any_renderer());
    Session session = daemon.connect();
    const SurfaceControl page = color_layer(session, {0, 0, 32, 64}, white);
    const SurfaceControl card = buffer_layer(session, {8, 8, 16, 16});
    Transaction{}
        .set_background(card, color_of(blue))
        .set_shadow_radius(card, 4)
        .set_shadow_offset(card, {0, 4})
        .set_shadow_color(card, {0, 0, 0})
        .apply()
        .value();
    BufferRef picture = session.screenshot().value();
    CHECK(rgb_at(*picture, 16, 16) == blue);
    CHECK(rgb_at(*picture, 16, 7) == white);
    CHECK(rgb_at(*picture, 16, 24) < 0x101010);
    CHECK(rgb_at(*picture, 16, 32) == white);

    post(card, red);
    Transaction{}.set_color_matrix(card, ColorMatrix{{0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0.2}}).apply().value();
    CHECK(rgb_at(*session.screenshot().value(), 16, 16) == 0x00ff33);

    // A Gaussian blur gives 50% at the page's edge, and 84% one standard deviation inside the page.
    const SurfaceControl glass =
        session.create_layer({.name = "glass", .kind = LayerKind::container, .size = {64, 8}}).value();
    Transaction{}.set_position(glass, {0, 56}).set_blur(glass, 4).show(glass).apply().value();
    picture = session.screenshot().value();
    const auto level = [&](int x) { return static_cast<int>(rgb_at(*picture, x, 60) & 0xffU); };
    CHECK(std::abs(level(31) + level(32) - 255) <= 2);
    CHECK(std::abs((level(27) + level(28)) / 2 - 214) <= 4);
    CHECK(rgb_at(*picture, 32, 55) == black);
}

TEST_CASE("a capture takes a display or a subtree, with a crop, a scale and exclusions") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    const SurfaceControl page = color_layer(session, {0, 0, 64, 64}, blue);
    const SurfaceControl card = color_layer(session, {20, 20, 16, 8}, red);
    const SurfaceControl dot = color_layer(session, {8, 0, 8, 8}, green);
    Transaction{}.reparent(dot, card).apply().value();

    BufferRef picture = session.capture({.crop = RectF{16, 20, 20, 4}, .scale = 2}).value();
    CHECK(picture->size() == Size{40, 8});
    CHECK(std::vector{rgb_at(*picture, 7, 0), rgb_at(*picture, 8, 0), rgb_at(*picture, 24, 7)} ==
          std::vector{blue, red, green});
    CHECK(amount_of(*session.capture({.excluded = {&card}}).value(), 0) == 64 * 64);

    Transaction{}.hide(card).unparent(card).apply().value();
    picture = session.capture({.root = &card, .scale = 0.5}).value();
    CHECK(picture->size() == Size{8, 4});
    CHECK(std::vector{rgb_at(*picture, 3, 0), rgb_at(*picture, 4, 3)} == std::vector{red, green});
    CHECK(rgb_at(*session.capture({.root = &card, .excluded = {&dot}}).value(), 8, 0) == red);

    const SurfaceControl absent = session.control(LayerId{999});
    CHECK_REFUSED(session.capture({.root = &absent}), not_found, "999");
    CHECK_REFUSED(session.capture({.scale = 1e6}), invalid_argument, "from 1 to 16384");
    CHECK_REFUSED(session.capture({.scale = 200}), limit, "7680x4320");
    CHECK_REFUSED(session.capture({.scale = std::nan("")}), invalid_argument, "scale");
    CHECK_REFUSED(session.capture({.crop = RectF{0, 0, 0, 8}}), invalid_argument, "0x8");
    CHECK_REFUSED(session.capture({.excluded = {nullptr}}), invalid_argument, "null");
}

TEST_CASE("a secure layer is black in screenshots, subtree captures and mirrors, and leaks through no blur") {
    const DaemonProcess daemon(any_renderer());
    Session session = daemon.connect();
    const SurfaceControl page = color_layer(session, {0, 0, 64, 64}, blue);
    const SurfaceControl vault = color_layer(session, {0, 0, 16, 16}, red);
    const SurfaceControl secret = buffer_layer(session, {8, 8, 16, 16});
    post(secret, red);
    const SurfaceControl mirror =
        session.create_layer({.name = "mirror", .kind = LayerKind::container}).value();
    const SurfaceControl glass =
        session.create_layer({.name = "glass", .kind = LayerKind::container}).value();
    Transaction{}
        .reparent(secret, vault)
        .set_background(secret, color_of(red))
        .set_shadow_radius(secret, 3)
        .set_shadow_color(secret, color_of(red))
        .set_mirror_of(mirror, secret)
        .set_position(mirror, {32, 32})
        .show(mirror)
        .set_crop(glass, {20, 0, 20, 20})
        .set_blur(glass, 6)
        .show(glass)
        .apply()
        .value();
    CHECK(amount_of(*session.screenshot().value(), 16) > 600);

    Transaction{}.set_secure(vault, true).apply().value();
    const BufferRef picture = session.screenshot().value();
    CHECK(amount_of(*picture, 16) == 0);
    CHECK(rgb_at(*picture, 10, 10) == black);
    CHECK(rgb_at(*picture, 45, 45) == black);
    for (const SurfaceControl* root : {&vault, &secret, &mirror}) {
        CHECK(amount_of(*session.capture({.root = root}).value(), 16) == 0);
    }

    // A secure blur layer is also black in a capture.
    CHECK(rgb_at(*picture, 39, 1) != black);
    Transaction{}.set_secure(glass, true).apply().value();
    CHECK(rgb_at(*session.screenshot().value(), 39, 1) == black);
}

}  // namespace surface::test
