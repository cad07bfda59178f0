#include <fcntl.h>
#include <linux/input-event-codes.h>
#include <unistd.h>

#include <array>

#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

const std::string halves =
    "[[window]]\napp_id = 'left'\nrect = [0, 0, 32, 64]\n[[window]]\nrect = [32, 0, 32, 64]";

wl_data_device* data_device_of(App& app) {
    return app.keep(wl_data_device_manager_get_data_device(
        app.global<wl_data_device_manager>(wl_data_device_manager_interface),
        app.global<wl_seat>(wl_seat_interface)));
}

wl_data_source* text_source_of(App& app) {
    auto* source = app.keep(wl_data_device_manager_create_data_source(
        app.global<wl_data_device_manager>(wl_data_device_manager_interface)));
    wl_data_source_offer(source, "text/plain");
    return source;
}

/// Transfers data from one app's source to the other app's newest offer.
std::string transfer(App& from, App& to, const std::string& text) {
    std::array<int, 2> ends{};
    REQUIRE(::pipe2(ends.data(), O_CLOEXEC) == 0);
    const Fd reader(ends[0]);
    wl_data_offer_receive(reinterpret_cast<wl_data_offer*>(to.newest()), "text/plain", Fd(ends[1]).get());
    to.sync();
    REQUIRE(from.take("wl_data_source.send") == Lines{"wl_data_source.send text/plain"});
    REQUIRE(::write(from.take_fd().get(), text.data(), text.size()) == std::ssize(text));
    std::string got(100, '\0');
    got.resize(::read(reader.get(), got.data(), got.size()));
    return got;
}

}  // namespace

TEST_CASE("an overlay stays above a Wayland player that restarts, and takes only its own touches") {
    WaylandRig rig;
    const SurfaceControl overlay = color_layer(rig.session, {0, 0, 64, 64}, white, "overlay");
    Transaction()
        .set_z(overlay, 1)
        .set_alpha(overlay, 0.2)
        .set_input_region(overlay, {{0, 0, 16, 16}})
        .apply()
        .value();
    for (int start = 0; start < 2; ++start) {
        App player(rig.socket());
        player.listen();
        const auto window = player.toplevel(
            "player", [](const App::Window& own) { xdg_toplevel_set_fullscreen(own.toplevel, nullptr); });
        player.show(window.surface, player.offered(), red);
        CHECK(rig.pixel(40, 40) == 0xff3333);
        rig.touch({8, 8}, 0);
        rig.touch({40, 30}, 1);
        rig.lift(0);
        rig.lift(1);
        CHECK(player.take("wl_touch") == Lines{"wl_touch.down 1 40 30", "wl_touch.up 1"});
    }
}

TEST_CASE("a Wayland app's cursor is seen once the pointer moves, unless the setting hides it") {
    const bool is_allowed = GENERATE(true, false);
    WaylandRig rig(halves + (is_allowed ? "" : "\n[input]\ncursor = false"));
    App app(rig.socket());
    wl_pointer* pointer = app.listen();
    app.window("left", red);
    CHECK(rig.area_of(black) == Rect{32, 0, 32, 64});

    rig.move({10, 10});
    app.sync();
    wl_surface* cursor = app.surface();
    wl_pointer_set_cursor(pointer, app.serial(), cursor, 2, 2);
    app.show(cursor, {4, 4}, green);
    CHECK(rig.area_of(green) == (is_allowed ? Rect{8, 8, 4, 4} : Rect{}));

    // The app's cursor does not apply outside its surface.
    rig.move({50, 10});
    wl_pointer_set_cursor(pointer, app.serial(), cursor, 0, 0);
    app.sync();
    CHECK(rig.area_of(green).empty());
}

TEST_CASE("the selection is offered to the focused client, and only that client may set it") {
    WaylandRig rig(halves + "\n[[user]]\nname = " + std::to_string(::geteuid()));
    App left(rig.socket());
    App right(rig.socket());
    wl_data_device* left_device = data_device_of(left);
    data_device_of(right);
    left.window("left", red);
    rig.refresh();
    wl_data_device_set_selection(left_device, text_source_of(left), 0);
    left.sync();
    CHECK(right.take("wl_data_").empty());

    right.window("right", green);
    rig.refresh();
    CHECK(right.take("wl_data_") ==
          Lines{"wl_data_device.data_offer", "wl_data_offer.offer text/plain", "wl_data_device.selection"});
    CHECK(transfer(left, right, "copied") == "copied");

    wl_data_device_set_selection(left_device, text_source_of(left), 0);
    CHECK(left.take("wl_data_source") == Lines{"wl_data_source.cancelled"});
    CHECK(right.take("wl_data_").empty());
}

TEST_CASE(
    "a window of one pixel gets the selection beside a window that keeps the focus, but learns no keys") {
    WaylandRig rig("[[window]]\napp_id = 'till'\nfocus = 'always'\nz = 5\n[[user]]\nname = " +
                   std::to_string(::geteuid()));
    App till(rig.socket());
    App helper(rig.socket());
    till.listen();
    helper.listen();
    data_device_of(till);
    wl_data_device* device = data_device_of(helper);
    till.window("till", red);
    rig.refresh();
    rig.key(KEY_LEFTSHIFT, true);
    till.take("wl_");
    helper.take("wl_");

    helper.show(helper.toplevel("wl-copy").surface, {1, 1}, green);
    rig.key(KEY_A, true);
    CHECK(helper.take("wl_keyboard") == Lines{"wl_keyboard.enter []", "wl_keyboard.modifiers 0 0 0 0"});
    wl_data_device_set_selection(device, text_source_of(helper), 0);
    helper.sync();
    CHECK(till.take("wl_keyboard") == Lines{"wl_keyboard.key 30 1"});
    CHECK(transfer(helper, till, "copied") == "copied");
}

TEST_CASE("a drag carries an icon and its data from one app to another") {
    WaylandRig rig(halves + "\n[input]\ncursor = false");
    App left(rig.socket());
    App right(rig.socket());
    left.listen();
    wl_data_device* device = data_device_of(left);
    data_device_of(right);
    const auto window = left.window("left", red);
    right.window("right", green);
    rig.move({5, 5});
    rig.button(true);
    left.sync();

    wl_data_source* source = text_source_of(left);
    wl_data_source_set_actions(
        source, WL_DATA_DEVICE_MANAGER_DND_ACTION_COPY | WL_DATA_DEVICE_MANAGER_DND_ACTION_MOVE);
    wl_surface* icon = left.surface();
    wl_data_device_start_drag(device, source, window.surface, icon, left.serial());
    left.show(icon, {4, 4}, blue);
    rig.move({40, 20});
    CHECK(rig.area_of(blue) == Rect{40, 20, 4, 4});
    CHECK(right.take("wl_data_device.enter") == Lines{"wl_data_device.enter 8 20"});
    left.take("wl_data_source");

    auto* offer = reinterpret_cast<wl_data_offer*>(right.newest());
    const bool accepts = GENERATE(true, false);
    if (accepts) {
        wl_data_offer_accept(offer, 0, "text/plain");
        wl_data_offer_set_actions(offer, 3, WL_DATA_DEVICE_MANAGER_DND_ACTION_MOVE);
    }
    right.sync();
    rig.button(false);
    CHECK(rig.area_of(blue).empty());
    CHECK(right.take("wl_data_device.drop").size() == (accepts ? 1 : 0));
    if (accepts) {
        CHECK(transfer(left, right, "dropped") == "dropped");
        wl_data_offer_finish(offer);
        right.sync();
        CHECK(left.take("wl_data_source") ==
              Lines{"wl_data_source.target text/plain", "wl_data_source.action 2",
                    "wl_data_source.dnd_drop_performed", "wl_data_source.dnd_finished"});
    } else {
        CHECK(left.take("wl_data_source.cancelled").size() == 1);
    }
}

}  // namespace surface::test
