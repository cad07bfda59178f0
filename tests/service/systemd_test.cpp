// The shipped units, under systemd as the guest's first process.

#include <atomic>
#include <fstream>
#include <future>
#include <set>

#include "tests/kms/guest/guest.h"
#include "tests/service/mortal.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

std::string shell(const std::string& commands) {
    const Outcome outcome = run({"/bin/sh", "-ec", commands});
    INFO(commands << '\n' << outcome.out << outcome.err);
    REQUIRE(outcome.status == 0);
    return outcome.out;
}

pid_t daemon_pid() {
    return std::stoi(shell("systemctl show --value -p MainPID surfaced"));
}

/// The kernel's counts of framebuffers, and of the dma-bufs that anybody keeps alive.
std::string device_holdings() {
    return shell(
        "cd /sys/kernel/debug; grep -c '^framebuffer' dri/0/framebuffer; grep Total dma_buf/bufinfo | grep "
        "objects");
}

/// Every checksum that vkms puts out while this lives.
class Checksums {
public:
    Checksums() {
        std::ofstream("/sys/kernel/debug/dri/0/crtc-0/crc/control") << "auto";
        seen_ = std::async(std::launch::async, [this] {
            std::set<std::uint32_t> seen;
            std::ifstream data("/sys/kernel/debug/dri/0/crtc-0/crc/data");
            for (std::uint32_t frame = 0, crc = 0; !is_done_ && data >> std::hex >> frame >> crc;) {
                seen.insert(crc);
            }
            return seen;
        });
    }
    Checksums(const Checksums&) = delete;
    Checksums& operator=(const Checksums&) = delete;
    ~Checksums() { is_done_ = true; }

    std::set<std::uint32_t> finish() {
        is_done_ = true;
        return seen_.get();
    }

private:
    std::atomic<bool> is_done_ = false;
    std::future<std::set<std::uint32_t>> seen_;
};

TEST_CASE("systemd-analyze rates the unit's sandbox 2.5 or better") {
    if (!std::filesystem::exists("/usr/bin/systemd-analyze")) {
        SKIP_TEST("systemd-analyze is not installed");
    }
    const Outcome outcome = run(
        {"/usr/bin/systemd-analyze", "security", "--offline=true", "--threshold=25", built("SURFACED_UNIT")});
    INFO(outcome.out << outcome.err);
    CHECK(outcome.status == 0);
}

TEST_CASE("under systemd a connection starts the service, and no kill or hang blanks the display") {
    if (!long_runs()) {
        SKIP_TEST("booting systemd under emulation takes minutes; tools/dev test --full runs it");
    }
    ::setenv("SURFACED_VM_SYSTEMD", "1", 1);
    IN_GUEST("vkms");
    shell(R"(cd "$SURFACED_SOURCE/systemd"
        install -D "$SURFACED" /usr/local/bin/surfaced
        cp "$SURFACED_UNIT" surfaced.socket /run/systemd/system
        systemd-sysusers "$PWD/surfaced.sysusers"
        # What udev would do.
        chgrp video /dev/dri/card0; chgrp surfaced /dev/udmabuf; chmod 660 /dev/dri/card0 /dev/udmabuf
        mkdir -p /etc/surfaced; printf '[[display]]\nmode = "640x480"' >/etc/surfaced/surfaced.toml
        # Under emulation, loading a GL driver takes longer than a client waits for its first answer.
        mkdir /run/systemd/system/surfaced.service.d
        printf '[Service]\nExecStart=\nExecStart=/usr/local/bin/surfaced --backend kms --renderer cpu' >/run/systemd/system/surfaced.service.d/cpu.conf
        systemctl daemon-reload; systemctl start surfaced.socket)");
    CHECK(daemon_pid() == 0);
    const std::string socket = "/run/surfaced/surfaced.sock";
    auto connected = Session::connect(socket);
    for (int tries = 0; !connected && tries < 5; ++tries) {
        connected = Session::connect(socket);
    }
    INFO(shell("journalctl -b -u surfaced -o cat"));
    Session session = std::move(connected).value();
    session.set_reconnect_timeout(forever);
    const SurfaceControl back = buffer_layer(session, guest_screen);
    const SurfaceControl front = color_layer(session, {100, 100, 200, 200}, blue);
    post(back, red);
    const SurfaceControl video = buffer_layer(session, {320, 240, 256, 128});
    const auto play = [&] {
        for (int frame = 0; frame < 8; ++frame) {
            post(video, green);
            Transaction().apply_and_wait(session).value();
        }
        REQUIRE(eventually(session, [&] { return session.display().state == DisplayState::on; }));
        Transaction().apply_and_wait(session).value();
    };
    play();
    const std::uint32_t picture = crc_of(*session.screenshot().value());
    REQUIRE(screen_crc() == picture);

    Checksums checksums;
    std::vector<std::string> holdings;
    for (const int signal : {SIGKILL, SIGKILL, SIGSTOP, SIGKILL}) {
        const pid_t before = daemon_pid();
        REQUIRE(before > 1);
        REQUIRE(::kill(before, signal) == 0);
        play();
        CHECK(daemon_pid() != before);
        holdings.push_back(device_holdings());
    }
    CHECK(checksums.finish() == std::set{picture});
    CHECK(holdings == std::vector(holdings.size(), holdings.front()));

    post(video, white);
    CHECK(eventually(session, [&] { return screen_crc() != picture; }));
    shell("systemctl reload surfaced");
    CHECK(eventually(session, [] { return !shell("journalctl -q SURFACED_EVENT=reload").empty(); }));
    std::cout << holdings.back() << shell("journalctl -b -u surfaced -o cat");
}

}  // namespace
}  // namespace surface::test
