// Who may connect, also when the configuration has a mistake.

#include "compositor/daemon/daemon.h"
#include "tests/clients/kiosk.h"
#include "tests/native/staged_daemon.h"

namespace surface::test {
namespace {

Result<Session> try_as(uid_t user, const std::string& socket) {
    open_directory_of(socket);
    return as_user(user, [&] { return Session::connect(socket); });
}

/// The daemon as systemd starts it. Each start has a new runtime directory, as after a reboot.
struct Boot {
    Boot(const TempDir& disk, const std::string& config)
        : service({"/usr/bin/systemd-socket-activate", "--seqpacket", "--listen", socket, "--setenv",
                   "STATE_DIRECTORY=" + disk.path().native(), built("SURFACED"), "--backend", "headless",
                   "--renderer", "cpu", "--wayland-socket", runtime / "wayland", "--config",
                   disk.write("surfaced.toml", config)}) {
        REQUIRE(service.wait_for_line(Stream::err, "Listening on"));
        std::filesystem::permissions(socket, std::filesystem::perms::all);
    }
    Boot(const Boot&) = delete;
    Boot& operator=(const Boot&) = delete;
    ~Boot() {
        service.signal(SIGTERM);
        service.wait();
    }

    TempDir runtime;
    std::string socket = runtime / "socket";
    Process service;
};

TEST_CASE("both front ends refuse an unlisted user, and say how to admit that user") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    const std::string advice =
        "add the user to the group surfaced-clients, or add a [[user]] with name = 4243";
    CHECK_REFUSED(try_as(stranger, kiosk.daemon.socket()), disconnected, advice);
    CHECK(mentions(kiosk.log_line("turned a client away"), advice));

    const Outcome app = run(kiosk.command(stranger, {"/usr/bin/weston-simple-shm"}));
    CHECK(app.status != 0);
    CHECK(mentions(app.err, advice));
    CHECK(mentions(kiosk.log_line("turned a Wayland client away"), advice));
    CHECK(kiosk.root.layers().value().empty());

    CHECK(try_as(other_user, kiosk.daemon.socket()));
    CHECK(App(kiosk.wayland_socket(other_user)).sync());
}

TEST_CASE("the entry for all other users admits them, with its permissions and its restrictions") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(user_entry(kiosk_user) + admit_everybody + "permissions = ['capture']\nz = [3, 4]");
    Session guest = kiosk.connect(stranger);
    const SurfaceControl layer = color_layer(guest, whole_display, red);
    CHECK(guest.screenshot());
    CHECK_REFUSED(Transaction{}.set_z(layer, 5).apply_and_wait(), permission_denied, "user 4243");
    CHECK_REFUSED(kiosk.connect(kiosk_user).screenshot(), permission_denied, "\"capture\"");
    CHECK(kiosk.root.set_power(true));
}

TEST_CASE("a member of the clients' group is admitted") {
    NEEDS_OTHER_USERS();
    static constexpr gid_t clients = 4300;
    const StagedDaemon daemon;
    compositor::Config config = compositor::default_config();
    config.policy.clients_group = clients;
    daemon.on_its_thread([&] { daemon.parts().reconfigure(config).value(); });

    const auto try_in_group = [&](gid_t group) {
        const auto join_and_connect = [&] {
            // Only this thread and those that it starts join the group.
            ::syscall(SYS_setgroups, 1, &group);
            return try_as(stranger, daemon.socket());
        };
        return std::async(std::launch::async, join_and_connect).get();
    };
    CHECK(try_in_group(clients));
    CHECK_REFUSED(try_in_group(clients + 1), disconnected, "may not connect");
}

TEST_CASE("after a reboot with a mistake in the configuration, the last good one applies") {
    NEEDS_OTHER_USERS();
    const TempDir disk;
    CHECK(try_as(kiosk_user, Boot(disk, user_entry(kiosk_user)).socket));

    Boot second(disk, "[[user]]\nnmae = 1");
    CHECK(try_as(kiosk_user, second.socket));
    CHECK_FALSE(try_as(stranger, second.socket));
    CHECK(mentions(second.service.output(Stream::err), "taking the last configuration that was good"));
}

TEST_CASE("without a good configuration the service admits only root, until a reload succeeds") {
    NEEDS_OTHER_USERS();
    const TempDir disk;
    Boot boot(disk, user_entry(kiosk_user, "permisions = []"));
    CHECK_REFUSED(try_as(kiosk_user, boot.socket), disconnected, "configuration has a mistake");
    CHECK(mentions(boot.service.output(Stream::err), "surfaced.toml:3"));

    const std::vector<std::string> reload{built("SURFACECTL"), "--socket", boot.socket, "reload"};
    const Outcome failed = run(reload);
    CHECK(failed.status == 1);
    CHECK(mentions(failed.err, "permisions"));

    disk.write("surfaced.toml", user_entry(kiosk_user));
    CHECK(run(reload).status == 0);
    CHECK(try_as(kiosk_user, boot.socket));
}

}  // namespace
}  // namespace surface::test
