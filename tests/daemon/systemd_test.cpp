// The shipped units, under systemd as the guest's first process.

#include <algorithm>
#include <atomic>
#include <fstream>
#include <future>
#include <set>
#include <thread>

#include "shared/wait.h"
#include "tests/daemon/installation.h"
#include "tests/daemon/restartable_daemon.h"
#include "tests/display/kms/guest/guest.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

pid_t daemon_pid() {
    return std::stoi(shell("systemctl show --value -p MainPID surfaced"));
}

/// Commands that choose a small mode and the CPU renderer. Under emulation, loading a GL driver takes longer
/// than a client waits for its first answer.
std::string for_emulation(const std::string& program_folder) {
    return R"(mkdir -p /etc/surfaced /run/systemd/system/surfaced.service.d
        printf '[[display]]\nmode = "640x480"' >/etc/surfaced/surfaced.toml
        printf '[Service]\nExecStart=\nExecStart=%s/surfaced --backend kms --renderer cpu' )" +
           program_folder + " >/run/systemd/system/surfaced.service.d/cpu.conf; systemctl daemon-reload; ";
}

Session connect_to_service() {
    const std::string socket = "/run/surfaced/surfaced.sock";
    auto connected = Session::connect(socket);
    for (int tries = 0; !connected && tries < 5; ++tries) {
        connected = Session::connect(socket);
    }
    INFO(shell("journalctl -b -u surfaced -o cat"));
    REQUIRE(connected);
    connected->set_reconnect_timeout(forever);
    return std::move(*connected);
}

/// The kernel's counts of framebuffers, and of the dma-bufs that anybody keeps alive.
std::string device_holdings() {
    return shell(
        "cd /sys/kernel/debug; grep -c '^framebuffer' dri/0/framebuffer; grep Total dma_buf/bufinfo | grep "
        "objects");
}

/// Collects every frame checksum that vkms reports while this object lives.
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
        install "$SURFACECTL" /usr/local/bin/surfacectl
        # surfacectl finds the library relative to itself, as in the build directory.
        install -D -t /usr/local/bin/libclient "$SURFACED_BUILD/libclient/libsurface-client.so.1"
        cp "$SURFACED_UNIT" surfaced.socket /run/systemd/system
        systemd-sysusers "$PWD/surfaced.sysusers"
        # What udev would do.
        chgrp video /dev/dri/card0; chgrp kvm /dev/udmabuf; chmod 660 /dev/dri/card0 /dev/udmabuf
        )" +
          for_emulation("/usr/local/bin") + "systemctl start surfaced.socket");
    CHECK(daemon_pid() == 0);
    Session session = connect_to_service();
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

    CHECK(mentions(shell("journalctl -b -u surfaced -o cat"), "frame's threads: real-time"));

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
    shell("systemctl reload surfaced || { journalctl -u surfaced -o cat | tail -n 12; exit 1; }");
    CHECK(eventually(session, [] { return !shell("journalctl -q SURFACED_EVENT=reload").empty(); }));

    // A mistake fails the reload, and does not keep the service from starting.
    shell("echo mistake >>/etc/surfaced/surfaced.toml; if systemctl reload surfaced; then exit 1; fi");
    shell("systemctl restart surfaced");
    CHECK(mentions(shell("systemctl show -p StatusText surfaced"), "the last configuration that was good"));
    CHECK(mentions(shell("cat /var/lib/surfaced/last-good.toml"), "640x480"));
    CHECK(session.displays().value().at(0).size == Size{640, 480});
    std::cout << holdings.back() << shell("journalctl -b -u surfaced -o cat");
}

TEST_CASE("the packages' service starts before its display, and its apps outlast a kill and an upgrade") {
    if (!long_runs()) {
        SKIP_TEST("it takes the packages, and minutes under emulation; tools/dev test --full runs it");
    }
    // The guest sees the host's files, and would take minutes to compile.
    std::optional<Installation> on_host;
    if (!is_in_guest()) {
        on_host.emplace(Installation::From::packages).build_apps();
        ::setenv("SURFACED_APPS", on_host->directory.path().c_str(), 1);
    }
    ::setenv("SURFACED_VM_SYSTEMD", "1", 1);
    IN_GUEST("vkms");
    const auto install = [](const std::string& packages) {
        shell("cd \"$SURFACED_SOURCE/build-deb\"; dpkg --no-triggers -i " + packages, 4 * wait_timeout);
    };
    install("surfaced_*.deb libsurface-client1_*.deb");
    CHECK(daemon_pid() == 0);
    shell(
        R"(modprobe -r vkms; systemctl start systemd-udevd; udevadm trigger --action add --settle /dev/udmabuf
        mkdir -p /etc/surfaced/apps; cp "$SURFACED_APPS"/hello "$SURFACED_APPS"/hello_c /etc/surfaced/apps
        ln -s /usr/bin/weston-simple-shm /etc/surfaced/apps/shm
        # The guest has booted none of what ordinary units come after.
        mkdir /run/systemd/system/surfaced-app@.service.d
        printf '[Unit]\nDefaultDependencies=no' >/run/systemd/system/surfaced-app@.service.d/early.conf
        )" + for_emulation("/usr/bin") +
            R"(printf '\n[[window]]\nrect = [0, 300, 180, 180]' >>/etc/surfaced/surfaced.toml
        systemctl enable --now surfaced; systemctl start surfaced-app@hello surfaced-app@hello_c surfaced-app@shm)",
        3 * wait_timeout);
    Session session = connect_to_service();
    CHECK(session.display().state == DisplayState::disconnected);

    const auto pids_of = [](const std::string& units) { return shell("systemctl show -p MainPID " + units); };
    const std::string native_apps = "surfaced-app@hello surfaced-app@hello_c";
    const std::string pids = pids_of(native_apps);
    const auto outlast = [&](const std::function<void()>& event) {
        const pid_t before = daemon_pid();
        event();
        const bool is_back = eventually(session, [&] {
            const auto windows = session.windows().value();
            return daemon_pid() != before && session.displays().value().size() == 1 &&
                   session.display().state == DisplayState::on && shows_both_apps(session) &&
                   windows.size() == 1 && !windows[0].size.empty();
        });
        INFO(shell("journalctl -b -u 'surfaced*' -o cat"));
        REQUIRE(is_back);
        CHECK(pids_of(native_apps) == pids);
    };
    outlast([] { shell("modprobe vkms"); });
    outlast([] { shell("systemctl kill --signal KILL surfaced"); });
    const LayerId id = layer_named(session, "hello_c").id;
    outlast([&] { install("surfaced_*.deb"); });
    CHECK(layer_named(session, "hello_c").id == id);
    post(buffer_layer(session, guest_screen), red);
    const auto read_log = [] { return shell("journalctl -b -u surfaced -o cat"); };
    CHECK(eventually(session, [&] { return read_log().find("come from udmabuf") != std::string::npos; }));
    std::cout << read_log();

    shell("dpkg --no-triggers --purge surfaced", 4 * wait_timeout);
    CHECK_FALSE(std::filesystem::exists("/run/surfaced/surfaced.sock"));
}

TEST_CASE("the packages' kiosk has a keyboard, an attract video and a night, and restarts a hung app") {
    if (!long_runs()) {
        SKIP_TEST("it takes the packages, and minutes under emulation; tools/dev test --full runs it");
    }
    ::setenv("SURFACED_VM_SYSTEMD", "1", 1);
    IN_GUEST("vkms");
    // Chromium is too slow under emulation. A terminal takes its place, and always has a text field.
    shell(R"(cd "$SURFACED_SOURCE/build-deb"; dpkg --no-triggers -i surfaced_*.deb libsurface-client1_*.deb
        chgrp video /dev/dri/card0; chmod 660 /dev/dri/card0; date -s 12:00
        )" + for_emulation("/usr/bin") +
              R"(cp -r /usr/share/doc/surfaced/examples/kiosk/. /etc; systemd-sysusers
        sed -i '/^rotation/a mode = "640x480"' /etc/surfaced/surfaced.toml
        sed -i -e '/^hold/a ping_timeout = 20' -e '/^idle_after/s/60/3600/' /etc/surfaced/surfaced.toml
        cd /run/systemd/system
        for unit in surfaced-app@.service kiosk-screen@.service kiosk-.timer kiosk.target; do
            mkdir $unit.d; printf '[Unit]\nDefaultDependencies=no' >$unit.d/early.conf
        done
        mkdir surfaced-app@browser.service.d
        printf '[Service]\nExecStart=\nExecStart=surfacectl run -- foot cat' >surfaced-app@browser.service.d/light.conf
        systemctl daemon-reload; systemctl enable --now kiosk.target)",
          4 * wait_timeout);
    Session session = connect_to_service();
    const auto expect = [&](std::string_view what, const std::function<bool()>& condition) {
        bool holds = condition();
        for (const Instant end = deadline_after(4 * wait_timeout);
             !holds && std::chrono::steady_clock::now() < end; holds = condition()) {
            std::this_thread::sleep_for(1s);
        }
        INFO(what << '\n' << shell("journalctl -b -u 'surfaced*' -u 'kiosk*' -o cat; surfacectl layers"));
        REQUIRE(holds);
    };
    const auto shows = [&](std::string_view name) {
        return std::ranges::any_of(session.layers().value(), [&](const LayerInfo& layer) {
            return layer.visible && layer.name.ends_with(name);
        });
    };
    const auto browser = [&] {
        const std::vector<WindowInfo> windows = session.windows().value();
        const auto found = std::ranges::find(windows, "foot", &WindowInfo::app_id);
        return found != windows.end() ? *found : WindowInfo{};
    };

    CHECK(session.display().size == Size{240, 320});
    expect("the keyboard",
           [&] { return shows("osk/panel") && browser().size.width == 240 && browser().size.height < 320; });
    shell("sed -i '/^idle_after/s/3600/1/' /etc/surfaced/surfaced.toml; systemctl reload surfaced");
    expect("the attract video", [&] { return shows("mpv/toplevel") && !shows("osk/panel"); });
    shell("surfacectl input tap 100 50");
    expect("the end of idleness", [&] { return !shell("journalctl -q SURFACED_EVENT=active").empty(); });
    shell("sed -i '/^idle_after/s/1/3600/' /etc/surfaced/surfaced.toml; systemctl reload surfaced");
    expect("no attract video", [&] { return !shows("mpv/toplevel") && shows("osk/panel"); });
    CHECK(shell("ps -o user:20= -C foot,squeekboard,mpv | sort -u") ==
          "kiosk-attract\nkiosk-browser\nkiosk-keyboard\n");

    const pid_t hung = browser().pid;
    REQUIRE(hung > 1);
    ::kill(hung, SIGSTOP);
    expect("the last picture", [&] { return shows("foot/held"); });
    expect("a new browser",
           [&] { return browser().pid != hung && !browser().size.empty() && !shows("foot/held"); });

    const auto state = [&] { return session.displays().value().at(0).state; };
    shell("date -s 21:59:58");
    expect("the night", [&] { return state() == DisplayState::off; });
    shell("date -s 'tomorrow 06:59:58'");
    expect("the morning", [&] { return state() == DisplayState::on; });
    std::cout << shell("journalctl -b -u 'surfaced*' -u 'kiosk*' -o cat");
}

}  // namespace
}  // namespace surface::test
