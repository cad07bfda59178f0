// A daemon that hangs, and the picture that it leaves.

#include <sys/socket.h>
#include <sys/un.h>

#include <array>

#include "shared/wait.h"
#include "tests/daemon/restartable_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

/// Stands in for the socket on which systemd gets notifications.
class NotifySocket {
public:
    NotifySocket() : socket_(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0)) {
        sockaddr_un address{.sun_family = AF_UNIX};
        path().copy(address.sun_path, sizeof address.sun_path - 1);
        REQUIRE(::bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
    }

    [[nodiscard]] std::string path() const { return directory_ / "notify"; }

    /// Skips other messages.
    [[nodiscard]] bool receives(std::string_view start) const {
        std::array<char, 512> text{};
        while (poll_until(socket_.get(), POLLIN, deadline_after(wait_timeout)) &&
               ::recv(socket_.get(), text.data(), text.size(), 0) > 0) {
            if (std::string_view(text.data(), text.size()).starts_with(start)) {
                return true;
            }
        }
        return false;
    }

private:
    TempDir directory_;
    Fd socket_;
};

TEST_CASE("with a short watchdog, a daemon outlasts its start and a reload, and dies when it is stopped") {
    const NotifySocket systemd;
    RestartableDaemon daemon("", {{"NOTIFY_SOCKET", systemd.path()}, {"WATCHDOG_USEC", "900000"}});
    Process& process = daemon.process.value();
    REQUIRE(systemd.receives("WATCHDOG_USEC=5000000"));
    REQUIRE(systemd.receives("READY=1"));
    daemon.reload("", "reloaded");
    // This many pings take longer than the timeout and the allowance for a reload.
    for (int i = 0; i < 18; ++i) {
        REQUIRE(systemd.receives("WATCHDOG=1"));
    }
    process.signal(SIGSTOP);
    CHECK(process.wait() == 128 + SIGKILL);
}

TEST_CASE("the next daemon waits for no client while the old picture has a stale layer") {
    const auto [max_age, is_hidden, is_dropped] =
        GENERATE(table<double, bool, bool>({{1.5, false, true}, {1.5, true, false}, {1000, false, false}}));
    RestartableDaemon daemon;
    Process slow(daemon.app({"host"}));
    REQUIRE(slow.wait_for_line(Stream::out, ""));
    slow.signal(SIGSTOP);
    Session session = daemon.connect();
    const SurfaceControl camera = buffer_layer(session, {48, 48, 8, 8});
    post(camera, green);
    Transaction().set_max_age(camera, max_age).apply_and_wait().value();
    if (is_hidden) {
        Transaction().hide(camera).apply_and_wait().value();
    }

    daemon.restart();
    CHECK(eventually(session, [&] { return session.displays().value().at(0).state == DisplayState::on; }));
    Process& process = daemon.process.value();
    REQUIRE(process.wait_for_line(Stream::err, "has not restored its session in time"));
    CHECK((process.output(Stream::err).find("dropping the previous daemon's picture") != std::string::npos) ==
          is_dropped);
}

}  // namespace
}  // namespace surface::test
