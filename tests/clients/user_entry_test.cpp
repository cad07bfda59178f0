// A user's own limits, and critical windows.

#include "compositor/daemon/config.h"
#include "tests/clients/kiosk.h"

namespace surface::test {
namespace {

TEST_CASE("a [[user]] entry raises or lowers a limit, follows a reload, and is named in the refusal") {
    NEEDS_OTHER_USERS();
    const std::string rest = "[[user]]\nname = '*'\nbuffers = 1\n[limits]\nuser_layers = 2\n";
    Kiosk kiosk(user_entry(kiosk_user, "user_layers = 3") + rest);
    std::vector<SurfaceControl> layers;
    const auto add_layer = [&layers](Session& session) {
        layers.push_back(session.create_layer({.name = "layer", .size = {8, 8}}).value());
        return session.sync();
    };
    Session named = kiosk.connect(kiosk_user);
    for (int i = 0; i < 3; ++i) {
        CHECK(add_layer(named));
    }
    CHECK(layers.back().surface().allocate_buffers());
    CHECK_REFUSED(add_layer(named), limit, "3 layers (user_layers in [[user]] 4241)");

    Session other = kiosk.connect(stranger);
    CHECK(add_layer(other));
    const SurfaceControl limited = std::move(layers.back());
    CHECK_REFUSED(limited.surface().allocate_buffers(), limit, R"((buffers in [[user]] "*"))");
    CHECK(add_layer(other));
    CHECK_REFUSED(add_layer(other), limit, "2 layers (user_layers in [limits])");

    kiosk.reload(user_entry(kiosk_user, "user_layers = 4") + user_entry(stranger));
    CHECK(add_layer(named));
    CHECK_REFUSED(add_layer(named), limit, "4 layers (user_layers in [[user]] 4241)");
    CHECK(limited.surface().allocate_buffers());
}

TEST_CASE("a limit in a [[user]] entry is checked like one in [limits]") {
    CHECK_REFUSED(compositor::parse_config("a.toml", user_entry(kiosk_user, "user_fds = 0")),
                  invalid_argument, "a.toml:3");
}

TEST_CASE("native and Wayland connections count together as a user's sessions") {
    NEEDS_OTHER_USERS();
    const Kiosk kiosk(user_entry(kiosk_user, "user_sessions = 2"));
    const Session first = kiosk.connect(kiosk_user);
    App second(kiosk.wayland_socket(kiosk_user));
    CHECK(second.sync());
    CHECK_REFUSED(as_user(kiosk_user, [&] { return Session::connect(kiosk.daemon.socket()); }), disconnected,
                  "2 sessions, which is the limit (user_sessions in [[user]] 4241)");
}

TEST_CASE("a rule cannot put an ordinary user's window into a critical layer") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(user_entry(kiosk_user) + "[[window]]\napp_id = 'guest'\nparent = 'slot'\n");
    const SurfaceControl slot = color_layer(kiosk.root, {0, 0, 32, 32}, blue, "slot");
    Transaction{}.set_critical(slot, true).apply().value();
    kiosk.root.sync().value();
    App app(kiosk.wayland_socket(kiosk_user));
    app.window("guest", red);
    CHECK_FALSE(kiosk.layer("guest").visible);

    const SurfaceControl child = color_layer(kiosk.root, {0, 0, 8, 8}, green);
    Transaction{}.reparent(child, slot).apply().value();
    CHECK(kiosk.root.sync());
}

TEST_CASE("a rule makes a window critical only while its user has the permission") {
    NEEDS_OTHER_USERS();
    const std::string rule = "[[window]]\napp_id = 'camera'\ncritical = true\n";
    const std::string allowed = user_entry(kiosk_user, "permissions = ['critical']");
    Kiosk kiosk(user_entry(kiosk_user) + rule);
    const bool has_manager = GENERATE(false, true);
    App app(kiosk.wayland_socket(kiosk_user));
    app.window("camera", red);
    if (has_manager) {
        kiosk.root.manage_windows({}).value();
    }
    const auto is_critical = [&kiosk] { return kiosk.layer("camera").properties.critical; };
    CHECK_FALSE(is_critical());
    kiosk.reload(allowed + rule);
    CHECK(is_critical());
    kiosk.reload(user_entry(kiosk_user) + rule);
    CHECK_FALSE(is_critical());
    kiosk.reload(allowed + rule);
    kiosk.reload(allowed);
    CHECK_FALSE(is_critical());
}

}  // namespace
}  // namespace surface::test
