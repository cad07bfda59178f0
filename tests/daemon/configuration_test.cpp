// Checking and reloading the configuration, and its limits.

#include <linux/input-event-codes.h>

#include "tests/daemon/restartable_daemon.h"
#include "tests/native/input_log.h"
#include "tests/support/test.h"
#include "tests/wayland/app.h"

namespace surface::test {
namespace {

TEST_CASE("--check-config passes the example, and names the line of a mistake") {
    const Outcome good =
        run({built("SURFACED"), "--check-config", built("SURFACED_SOURCE") + "/systemd/surfaced.toml"});
    CHECK(good.status == 0);
    CHECK(mentions(good.out, "is valid"));

    const TempDir directory;
    const Outcome bad = run({built("SURFACED"), "--config",
                             directory.write("bad.toml", "[limits]\nlayers = 0"), "--check-config"});
    CHECK(bad.status == 1);
    CHECK(mentions(bad.err, "bad.toml:2"));
    CHECK(mentions(bad.err, "from 1 to"));
}

TEST_CASE("a key of very many parts is refused, and dots in strings, comments and lists are not counted") {
    const TempDir directory;
    const auto check = [&](const std::string& text) {
        return run({built("SURFACED"), "--check-config", directory.write("a.toml", text)});
    };
    const std::string dots(20, '.');
    CHECK(check("# " + dots + "\n[[window]]\ntitle = \"\\\"" + dots + "\"\napp_id = '''" + dots + "'''' # '" +
                dots)
              .status == 0);
    std::string key;
    for (const std::string part = GENERATE("a.", "',' . "); key.size() < 1'000'000;) {
        key += part;
    }
    const Outcome deep = check("\n" + key + "a = 1");
    CHECK(deep.status == 1);
    CHECK(mentions(deep.err, "a.toml:2: a key or a value has 8 dots"));
}

TEST_CASE("non-ASCII letters are allowed in strings and comments, and are reported anywhere else") {
    const TempDir directory;
    const auto refusal = [&](const std::string& text) {
        return run({built("SURFACED"), "--check-config", directory.write("a.toml", text)}).err;
    };
    CHECK(mentions(refusal("# Ж\n[[display]]\nmode = \"\"\"\\\n  Жé\"\"\""), "\"Жé\""));
    CHECK(mentions(refusal("[[display]]\nmode = 'Ж\\n\"'"), R"("Ж\\n\"")"));
    CHECK(mentions(refusal("[[display]]\nmode = '''\nЖ\"\"\"'''''"), R"("Ж\"\"\"''")"));
    CHECK(
        mentions(refusal("[input]\nlayout = “de”"), "a.toml:2: the character \"“\" (U+201C) can stand only"));
}

TEST_CASE("SIGHUP applies a new configuration, and keeps the old one if that is wrong") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    daemon.reload("[[display]]\nrotation = 90\n[[user]]\nname = " + std::to_string(::geteuid()), "reloaded");
    CHECK(session.displays().value().at(0).rotation == Transform::rotate_90);
    CHECK_REFUSED(session.screenshot(), permission_denied, "\"capture\"");

    daemon.reload("[[display]]\nrotaton = 180", "keeping the configuration as it was");
    CHECK(session.displays().value().at(0).rotation == Transform::rotate_90);

    daemon.reload("[kms]\nplanes = false", "take a restart");
    CHECK(session.screenshot());
    daemon.kill(SIGTERM);
}

TEST_CASE("a reload applies a keymap and window rules to what is running") {
    RestartableDaemon daemon;
    InputLog log(daemon.connect());
    App app(daemon.directory / "wayland-1");
    app.window("app", green);
    app.sync();
    const SurfaceControl field = log.add("field", {0, 0, 8, 8}, true);
    Transaction().apply_and_wait(log.session).value();

    daemon.reload("[input]\nlayout = 'de'\n[[window]]\nrect = [32, 32, 16, 16]", "reloaded");
    log.session.injector().set_key(KEY_Y, true).value();
    log.session.injector().set_key(KEY_Y, false).value();
    CHECK(log.take_text().starts_with('z'));
    CHECK(eventually(log.session, [&] {
        return area_of(*log.session.screenshot().value(), green) == Rect{32, 32, 16, 16};
    }));
    daemon.reload("[input]\nlayout = 'no-such-layout'", "keeping the configuration as it was");
}

TEST_CASE("a service whose configuration has gone wrong comes back with the last good one") {
    const TempDir directory;
    const std::string socket = directory / "socket";
    const auto rotation_with = [&](std::string_view config) {
        std::filesystem::remove(socket);
        Process service({"/usr/bin/systemd-socket-activate", "--seqpacket", "--listen", socket,
                         built("SURFACED"), "--backend", "headless", "--renderer", "cpu", "--wayland-socket",
                         directory / "wayland", "--config", directory.write("surfaced.toml", config)});
        REQUIRE(service.wait_for_line(Stream::err, "Listening on"));
        Session session = Session::connect(socket).value();
        const Transform rotation = session.displays().value().at(0).rotation;
        CHECK(eventually(session, [&] { return std::filesystem::exists(socket + ".toml"); }));
        return std::pair(rotation, service.output(Stream::err));
    };
    CHECK(rotation_with("[[display]]\nrotation = 90").first == Transform::rotate_90);
    const auto [rotation, log] = rotation_with("[[display]]\nrotaton = 180");
    CHECK(rotation == Transform::rotate_90);
    CHECK(mentions(log, "taking the last configuration that was good"));
    CHECK(mentions(log, "rotaton"));
}

TEST_CASE("a session's fds are limited, and Wayland's surfaces count as layers") {
    RestartableDaemon daemon("[limits]\nfds = 8\nuser_layers = 4");
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
    CHECK_REFUSED(layer.surface().allocate_buffers(), limit, "(fds in [limits])");

    App app(daemon.directory / "wayland-1");
    for (int surfaces = 1; surfaces <= 4; ++surfaces) {
        app.surface();
        CHECK(app.connection_error().empty() == (surfaces < 4));
    }
    CHECK(daemon.process.value().wait_for_line(Stream::err, "(user_layers in [limits])"));
}

TEST_CASE("a user's limits count all of its sessions, and a refusal names the key") {
    const RestartableDaemon daemon("[limits]\nuser_layers = 3\nuser_buffer_mib = 1\nuser_transactions = 2");
    Session first = daemon.connect();
    Session second = daemon.connect();
    const SurfaceControl large = buffer_layer(first, {0, 0, 500, 500});
    std::optional spare = color_layer(first, {}, red);
    post(large, red);
    const SurfaceControl small = buffer_layer(second, {0, 0, 200, 200});
    CHECK_REFUSED(small.surface().lock(), limit, "1 MiB of buffers (user_buffer_mib in [limits])");

    const SurfaceControl surplus = second.create_layer({"surplus"}).value();
    CHECK_REFUSED(second.sync(), limit, "3 layers (user_layers in [limits])");
    spare.reset();
    first.sync().value();
    const SurfaceControl welcome = second.create_layer({"welcome"}).value();
    CHECK(second.sync());

    const ManualFence never;
    for (int i = 0; i < 2; ++i) {
        Transaction().hide(large).wait_for(never.fence()).apply().value();
    }
    first.sync().value();
    CHECK_REFUSED(Transaction().hide(small).apply_and_wait(), limit, "user_transactions");
}

TEST_CASE("a client that sends too fast is slowed, loses nothing, and is named in the log") {
    const std::string key = GENERATE("requests_per_second", "user_requests_per_second");
    RestartableDaemon daemon("[limits]\n" + key + " = 200");
    Session session = daemon.connect();
    const SurfaceControl layer = color_layer(session, {0, 0, 8, 8}, red);
    Process& process = daemon.process.value();
    // All requests are in the socket before the daemon reads, however slowly the test sends them.
    process.signal(SIGSTOP);
    int z = 0;
    while (z < 100) {
        Transaction().set_z(layer, ++z).apply().value();
    }
    process.signal(SIGCONT);
    while (z < 400) {
        Transaction().set_z(layer, ++z).apply().value();
    }
    CHECK(session.layers().value().at(0).properties.z == 400);
    CHECK(process.wait_for_line(Stream::err, "held to 200 requests a second (" + key + " in [limits])"));
}

}  // namespace
}  // namespace surface::test
