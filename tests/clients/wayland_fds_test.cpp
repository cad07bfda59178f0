// File descriptors that Wayland clients send, and that no request takes.

#include <netinet/in.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "protocol/fd_passing.h"
#include "tests/clients/kiosk.h"

namespace surface::test {
namespace {

/// Sends wl_display.sync, which takes no fd, together with the fds. False if the connection has ended.
bool send_with_sync(const Fd& socket, const std::vector<Fd>& fds) {
    std::array<std::uint32_t, 3> request{1, 12U << 16U | WL_DISPLAY_SYNC, 2};
    iovec part{request.data(), sizeof request};
    msghdr message{.msg_iov = &part, .msg_iovlen = 1};
    wire::FdControl control;
    control.attach(message, fds);
    return ::sendmsg(socket.get(), &message, MSG_NOSIGNAL) > 0;
}

/// A TCP connection on the loopback interface. Closing its sender blocks for an hour, as the receiver never
/// reads.
struct LingeringConnection {
    LingeringConnection() {
        sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
        auto* generic = reinterpret_cast<sockaddr*>(&address);
        socklen_t length = sizeof address;
        REQUIRE(::bind(listener.get(), generic, length) == 0);
        REQUIRE(::listen(listener.get(), 1) == 0);
        REQUIRE(::getsockname(listener.get(), generic, &length) == 0);
        REQUIRE(::connect(sender.get(), generic, length) == 0);
        const std::vector<char> data(1 << 20);
        while (::send(sender.get(), data.data(), data.size(), MSG_DONTWAIT) > 0) {
        }
        const linger hour{1, 3600};
        REQUIRE(::setsockopt(sender.get(), SOL_SOCKET, SO_LINGER, &hour, sizeof hour) == 0);
    }

    Fd listener{::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    Fd sender{::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
};

TEST_CASE("a flood of fds that no request takes ends only its sender, whom the log names") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(two_users() + "[limits]\nuser_fds = 1000");
    const rlimit few{2048, 2048};
    REQUIRE(::prlimit(kiosk.daemon.process.value().pid(), RLIMIT_NOFILE, &few, nullptr) == 0);
    App till(kiosk.wayland_socket(kiosk_user));
    const App::Window window = till.window("till", red);

    std::vector<Fd> fds;
    while (fds.size() < 28) {
        fds.emplace_back(::eventfd(0, EFD_CLOEXEC));
    }
    // With fewer writes each connection keeps below its own limit, and the user's limit ends the flood.
    const int writes = GENERATE(36, 4);
    std::vector<Fd> connections;
    while (connections.size() < 20) {
        const Fd& socket = connections.emplace_back(kiosk.wayland_socket(other_user));
        for (int i = 0; i < writes && send_with_sync(socket, fds); ++i) {
        }
    }
    const std::string line = kiosk.log_line("file descriptors");
    CHECK(mentions(line, std::to_string(::getpid())));
    CHECK(mentions(line, writes == 4 ? "user 4242" : "that no request takes"));

    till.show(window.surface, whole_display.size(), green);
    CHECK(till.connection_error().empty());
    CHECK(kiosk.pixel(8, 8) == green);
}

TEST_CASE("a socket whose close lingers does not stall the daemon") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    App till(kiosk.wayland_socket(kiosk_user));
    const App::Window window = till.window("till", red);
    LingeringConnection lingering;
    const Process& daemon = kiosk.daemon.process.value();

    // The daemon is stopped meanwhile, so that it holds the last reference to the lingering socket.
    const auto while_stopped = [&](const std::function<void()>& send) {
        daemon.signal(SIGSTOP);
        siginfo_t stop{};
        REQUIRE(::waitid(P_PID, daemon.pid(), &stop, WSTOPPED) == 0);
        send();
        lingering.sender = {};
    };
    SECTION("no request takes it") {
        const uid_t sender = GENERATE(other_user, stranger);
        while_stopped([&] {
            const Fd socket = kiosk.wayland_socket(sender);
            std::vector<Fd> fds;
            fds.push_back(std::move(lingering.sender));
            REQUIRE(send_with_sync(socket, fds));
        });
    }
    SECTION("it is sent as a wl_shm pool") {
        App app(kiosk.wayland_socket(other_user));
        auto* shm = app.global<wl_shm>(wl_shm_interface);
        while_stopped([&] {
            app.keep(wl_shm_create_pool(shm, lingering.sender.get(), 4096));
            app.flush();
        });
    }
    daemon.signal(SIGCONT);

    for (const std::uint32_t color : {green, blue, white}) {
        till.show(window.surface, whole_display.size(), color);
        CHECK(till.sync());
        kiosk.await_frame();
        CHECK(kiosk.pixel(8, 8) == color);
    }
}

}  // namespace
}  // namespace surface::test
