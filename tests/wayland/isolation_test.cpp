// Tests that a misbehaving Wayland client harms only itself.

#include <fcntl.h>
#include <linux/input-event-codes.h>
#include <unistd.h>
#include <wlr-screencopy-unstable-v1-client.h>

#include "tests/native/daemon_process.h"
#include "tests/support/process.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

const std::string bad_and_good_halves =
    "[[window]]\napp_id = 'bad'\nrect = [0, 0, 32, 64]\n[[window]]\nrect = [32, 0, 32, 64]";

}  // namespace

TEST_CASE("a pool that shrinks while it is on the screen turns clear, and ends its client") {
    const std::string renderer = GENERATE("cpu", "gles");
    DaemonProcess daemon(renderer, "64x64@240", bad_and_good_halves);
    Session session = daemon.connect();
    App good(daemon.wayland_socket());
    App bad(daemon.wayland_socket());
    good.window("good", green);
    const auto window = bad.toplevel("bad");
    const App::Pixels& pixels = bad.pixels({32, 64}, red);
    bad.show(window.surface, pixels.buffer);
    CHECK(rgb_at(*session.screenshot().value(), 5, 5) == red);

    REQUIRE(::ftruncate(pixels.file.get(), 0) == 0);
    wl_surface_damage(window.surface, 0, 0, 32, 64);
    wl_surface_commit(window.surface);
    CHECK(bad.connection_error().empty());
    const BufferRef picture = session.screenshot().value();
    CHECK(rgb_at(*picture, 5, 5) == black);
    CHECK(rgb_at(*picture, 40, 5) == green);

    bad.show(window.surface, pixels.buffer);
    CHECK(bad.connection_error() == "wl_buffer error 2");
    CHECK(good.connection_error().empty());
    CHECK(daemon.process().wait_for_line(Stream::err, "has become smaller"));
}

TEST_CASE("a pool must be memory or a regular file") {
    WaylandRig rig;
    App app(rig.socket());
    const Fd device(::open("/dev/zero", O_RDWR | O_CLOEXEC));
    app.keep(wl_shm_create_pool(app.global<wl_shm>(wl_shm_interface), device.get(), 4096));
    CHECK(app.connection_error() == "wl_shm error 2");
}

TEST_CASE("an app that does not read for a while survives a busy mouse, and then has its last position") {
    WaylandRig rig;
    App app(rig.socket());
    app.listen();
    app.window("busy", red);
    for (int i = 0; i < 5000; ++i) {
        rig.move({i % 60, 7});
    }
    rig.move({33, 44});
    const Lines moves = app.take("wl_pointer.motion");
    CHECK(moves.size() < 2000);
    CHECK(moves.back() == "wl_pointer.motion 33 44");
}

TEST_CASE(
    "an app that does not read for a while survives another that comes and goes with a large selection") {
    WaylandRig rig;
    App good(rig.socket());
    App bad(rig.socket());
    const auto manager_of = [](App& app) {
        return app.global<wl_data_device_manager>(wl_data_device_manager_interface);
    };
    const auto device_of = [&](App& app) {
        return app.keep(
            wl_data_device_manager_get_data_device(manager_of(app), app.global<wl_seat>(wl_seat_interface)));
    };
    good.listen();
    device_of(good);
    good.window("good", green);
    rig.move({5, 5});
    auto* source = bad.keep(wl_data_device_manager_create_data_source(manager_of(bad)));
    for (int i = 0; i < 200; ++i) {
        wl_data_source_offer(source, std::string(255, 'a').c_str());
        bad.sync();
    }
    wl_data_device_set_selection(device_of(bad), source, 0);
    const auto window = bad.toplevel("bad");
    wl_buffer* buffer = bad.pixels({64, 64}, red).buffer;
    for (int i = 0; i < 500; ++i) {
        bad.show(window.surface, buffer);
        bad.show(window.surface, nullptr);
    }
    rig.refresh(30);  // The daemon checks once more whether a window is suspended.
    CHECK(rig.daemon.is_idle());
    CHECK(good.connection_error().empty());
    CHECK(good.take("wl_pointer").back() == "wl_pointer.enter 5 5");
    CHECK(good.take("wl_keyboard").back().starts_with("wl_keyboard.modifiers"));
}

TEST_CASE("only keymaps that are left unread count against a client") {
    WaylandRig rig;
    App app(rig.socket());
    auto* seat = app.global<wl_seat>(wl_seat_interface);
    for (int i = 0; i < 600; ++i) {
        wl_keyboard_release(wl_seat_get_keyboard(seat));
        wl_keyboard_release(wl_seat_get_keyboard(seat));
        app.sync();
    }
    CHECK(app.connection_error().empty());

    for (int i = 0; i < 300; ++i) {
        wl_keyboard_release(wl_seat_get_keyboard(seat));
    }
    app.flush();
    rig.refresh(4);
    CHECK_FALSE(app.connection_error().empty());
}

TEST_CASE("an intricate input region and a huge cursor are cut down") {
    WaylandRig rig("[[user]]\nname = " + std::to_string(::geteuid()) + "\nz = [0, 9]\npermissions = ['list']",
                   {200, 100});
    App app(rig.socket());
    wl_pointer* pointer = app.listen();
    const auto window = app.window("odd", red);
    const std::size_t rects = GENERATE(256, 257);
    wl_region* region =
        app.keep(wl_compositor_create_region(app.global<wl_compositor>(wl_compositor_interface)));
    for (int i = 0; std::cmp_less(i, rects); ++i) {
        wl_region_add(region, 2 * (i % 100), 2 * (i / 100), 1, 1);
        app.sync();
    }
    wl_surface_set_input_region(window.surface, region);
    wl_surface_commit(window.surface);
    app.sync();
    CHECK(rig.layer("odd/toplevel").properties.input_region->size() == (rects == 256 ? 256 : 1));

    rig.move({0, 0});
    app.sync();
    wl_surface* cursor = app.surface();
    wl_pointer_set_cursor(pointer, app.serial(), cursor, -50, -50);
    app.show(cursor, {400, 200}, green);
    CHECK(rig.area_of(green) == Rect{0, 0, 64, 32});
}

TEST_CASE("an app that never reads again stalls nobody") {
    WaylandRig rig(bad_and_good_halves);
    App good(rig.socket());
    App bad(rig.socket());
    const auto window = good.window("good", red);
    bad.listen();
    bad.window("bad", blue);
    rig.refresh();
    for (int i = 0; i < 20000; ++i) {
        rig.key(KEY_A, i % 2 == 0);
    }
    good.show(window.surface, {32, 64}, green);
    CHECK(rig.area_of(green) == Rect{32, 0, 32, 64});
    CHECK(bad.connection_error() == "ended");
}

TEST_CASE("a Wayland client that passes a limit is ended") {
    WaylandRig rig(bad_and_good_halves);
    App good(rig.socket());
    App bad(rig.socket());
    good.window("good", green);
    const auto until_ended = [&bad](int maximum, const std::function<void()>& step) {
        for (int i = 0; i < maximum && (i % 16 != 0 || bad.sync()); ++i) {
            step();
        }
    };
    SECTION("surfaces") {
        until_ended(1025, [&] { bad.surface(); });
    }
    SECTION("nesting") {
        wl_surface* parent = bad.surface();
        until_ended(17, [&] {
            wl_surface* child = bad.surface();
            bad.subsurface(child, std::exchange(parent, child));
        });
    }
    SECTION("a region's rectangles") {
        wl_region* region =
            bad.keep(wl_compositor_create_region(bad.global<wl_compositor>(wl_compositor_interface)));
        until_ended(200, [region, i = 0]() mutable {
            wl_region_add(region, 0, 2 * i, 400, 1);
            wl_region_add(region, 2 * i++, 0, 1, 400);
        });
    }
    SECTION("keyboards") {
        until_ended(65, [&] { bad.keep(wl_seat_get_keyboard(bad.global<wl_seat>(wl_seat_interface))); });
    }
    CHECK_FALSE(bad.connection_error().empty());
    CHECK(good.connection_error().empty());
    CHECK(rig.pixel(40, 5) == green);
}

TEST_CASE("each privileged protocol is offered only with its permission") {
    const std::map<std::string, std::string> needs{{"zwlr_layer_shell_v1", "shell"},
                                                   {"zwlr_screencopy_manager_v1", "capture"},
                                                   {"zwlr_virtual_pointer_manager_v1", "input"},
                                                   {"zwp_virtual_keyboard_manager_v1", "input"},
                                                   {"zwlr_data_control_manager_v1", "clipboard"},
                                                   {"zwlr_foreign_toplevel_manager_v1", "control"},
                                                   {"zwlr_output_manager_v1", "control"},
                                                   {"zwlr_output_power_manager_v1", "control"}};
    const std::string permission = GENERATE("list", "shell", "capture", "input", "clipboard", "control");
    WaylandRig rig("[[user]]\nname = " + std::to_string(::geteuid()) + "\npermissions = ['" + permission +
                   "']");
    App app(rig.socket());
    for (const auto& [interface, needed] : needs) {
        CHECK((app.version_of(interface) > 0) == (needed == permission));
    }

    // Binding the global by its number fails too.
    const WaylandRig open;
    App privileged(open.socket());
    const Lines entries = privileged.take("wl_registry.global");
    const auto entry = std::ranges::find_if(
        entries, [](const std::string& line) { return line.find("screencopy") != std::string::npos; });
    auto* registry = reinterpret_cast<wl_registry*>(app.objects().begin()->first);
    app.keep(wl_registry_bind(registry, std::stoi(entry->substr(entry->find(' '))),
                              &zwlr_screencopy_manager_v1_interface, 1));
    CHECK(app.connection_error() == (permission == "capture" ? "" : "wl_registry error 0"));
}

TEST_CASE("screencopy waits for damage, and shows secure layers black") {
    WaylandRig rig;
    App app(rig.socket());
    const SurfaceControl page = color_layer(rig.session, {0, 0, 64, 64}, red);
    const App::Pixels& target = app.pixels({64, 64}, 0);
    const auto copy = [&] {
        auto* frame = app.keep(zwlr_screencopy_manager_v1_capture_output(
            app.global<zwlr_screencopy_manager_v1>(zwlr_screencopy_manager_v1_interface), 0,
            app.global<wl_output>(wl_output_interface)));
        zwlr_screencopy_frame_v1_copy_with_damage(frame, target.buffer);
        app.sync();
        rig.refresh(3);
        return app.take("zwlr_screencopy_frame_v1.damage");
    };
    const auto copied = [&](int x, int y) {
        std::uint32_t pixel = 0;
        REQUIRE(::pread(target.file.get(), &pixel, 4, 4L * (64 * y + x)) == 4);
        return pixel & white;
    };
    CHECK(copy() == Lines{"zwlr_screencopy_frame_v1.damage 0 0 64 64"});
    CHECK(copy().empty());
    CHECK(rig.daemon.is_idle());

    const SurfaceControl secret = color_layer(rig.session, {8, 8, 4, 4}, green);
    Transaction().set_secure(secret, true).apply().value();
    CHECK(rig.pixel(9, 9) == green);
    CHECK(app.take("zwlr_screencopy_frame_v1.damage") == Lines{"zwlr_screencopy_frame_v1.damage 8 8 4 4"});
    CHECK(copied(9, 9) == black);
    CHECK(copied(20, 20) == red);
}

TEST_CASE("Wayland clients that come and go leave nothing behind") {
    DaemonProcess daemon;
    Session session = daemon.connect();
    // The daemon maps the display's buffer in its first frame.
    const SurfaceControl page = color_layer(session, {0, 0, 8, 8}, blue);
    Transaction().apply_and_wait(session).value();
    const std::string before = daemon.holdings();
    for (int i = 0; i < 50; ++i) {
        App app(daemon.wayland_socket());
        app.listen();
        app.keep(wl_surface_frame(app.window("brief", red).surface));
    }
    CHECK(eventually(session,
                     [&] { return daemon.holdings() == before && session.layers().value().size() == 1; }));
}

}  // namespace surface::test
