// A secure layer stays secure when its app ends or the daemon restarts.

#include "tests/clients/kiosk.h"

namespace surface::test {
namespace {

std::uint32_t captured_pixel(Kiosk& kiosk, const std::string& name) {
    const SurfaceControl layer = kiosk.root.control(kiosk.layer(name).id);
    return rgb_at(*kiosk.root.capture({.root = &layer}).value(), 1, 1);
}

TEST_CASE("a held child of a secure layer stays black after its app has ended") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    {
        Session app = kiosk.connect(kiosk_user);
        const SurfaceControl parent = color_layer(app, whole_display, green, "parent");
        const SurfaceControl digits = buffer_layer(app, {0, 0, 8, 8}, "digits");
        post(digits, red);
        Transaction{}.reparent(digits, parent).set_hold(digits, 30).apply_and_wait().value();
        CHECK(captured_pixel(kiosk, "digits") == red);
        Transaction{}.set_secure(parent, true).apply_and_wait().value();
    }
    REQUIRE(eventually(kiosk.root, [&] { return !kiosk.find("parent"); }));
    CHECK(captured_pixel(kiosk, "digits") == black);
}

TEST_CASE("a layer that an operator has made secure is secure from its first moment after a restart") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    Session app = kiosk.connect(kiosk_user);
    const SurfaceControl pin = color_layer(app, whole_display, red, "pin");
    Transaction{}.set_secure(pin, false).apply_and_wait().value();
    kiosk.must({"set", "pin", "secure=true"});

    for (int restarts = 0; restarts < 2; ++restarts) {
        kiosk.daemon.restart();
        for (bool is_back = false; !is_back;) {
            is_back = kiosk.find("pin").value_or(LayerInfo{}).visible;
            REQUIRE(kiosk.pixel(8, 8) == black);
        }
        CHECK(kiosk.layer("pin").properties.secure);
    }
    kiosk.must({"set", "pin", "secure=false"});
    CHECK(kiosk.pixel(8, 8) == red);
}

TEST_CASE("a listing has the colours of a secure layer only for its own session") {
    Kiosk kiosk;
    Session app = kiosk.daemon.connect();
    const SurfaceControl parent = color_layer(app, whole_display, green, "parent");
    const SurfaceControl dot = color_layer(app, {0, 0, 8, 8}, red, "dot");
    Transaction{}
        .reparent(dot, parent)
        .set_secure(parent, true)
        .set_background(dot, color_of(blue))
        .apply_and_wait()
        .value();

    const std::string listing = kiosk.must({"layers", "--json"});
    for (const char* color : {"#ff0000", "#00ff00", "#0000ff"}) {
        CHECK(listing.find(color) == std::string::npos);
    }
    CHECK(app.layers().value().at(1).properties.color == color_of(red));
}

}  // namespace
}  // namespace surface::test
