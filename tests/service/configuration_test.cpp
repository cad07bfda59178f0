// Checking and reloading the configuration, and its limits.

#include "tests/service/mortal.h"
#include "tests/support/test.h"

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

TEST_CASE("SIGHUP applies a new configuration, and keeps the old one if that is wrong") {
    Mortal daemon;
    Process& process = daemon.process.value();
    Session session = daemon.connect();
    const auto reload = [&](const std::string& config, std::string_view words) {
        daemon.directory.write("surfaced.toml", config);
        process.signal(SIGHUP);
        REQUIRE(process.wait_for_line(Stream::err, words));
    };
    reload("[[display]]\nrotation = 90\n[[user]]\nname = " + std::to_string(::geteuid()), "reloaded");
    CHECK(session.displays().value().at(0).rotation == Transform::rotate_90);
    CHECK_REFUSED(session.screenshot(), permission_denied, "\"capture\"");

    reload("[[display]]\nrotaton = 180", "keeping the configuration as it was");
    CHECK(session.displays().value().at(0).rotation == Transform::rotate_90);

    reload("[kms]\nplanes = false", "take a restart");
    CHECK(session.screenshot());
    daemon.kill(SIGTERM);
}

TEST_CASE("a user's limits count all of its sessions, and a refusal names the key") {
    const Mortal daemon("[limits]\nuser_layers = 3\nuser_buffer_mib = 1\nuser_transactions = 2");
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
    Mortal daemon("[limits]\n" + key + " = 200");
    Session session = daemon.connect();
    const SurfaceControl layer = color_layer(session, {0, 0, 8, 8}, red);
    Process& process = daemon.process.value();
    // They are all there when it reads, however slow this is.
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
