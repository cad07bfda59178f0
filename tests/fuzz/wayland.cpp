// Plays a Script against the Wayland front end of a new daemon.

#include <sys/socket.h>

#include <filesystem>
#include <thread>

#include "compositor/core/compositor.h"
#include "compositor/wayland/server.h"
#include "shared/fail.h"
#include "shared/wait.h"
#include "tests/fuzz/daemon.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/wayland_client.h"

namespace surface::fuzz {
namespace {

class WaylandPlayer {
public:
    void play(const Step& step) {
        std::optional<WaylandClient>& client = clients_[step.who % Step::clients];
        switch (step.kind) {
        case Step::Kind::send: send(client, step); break;
        case Step::Kind::refresh: daemon_.refresh(); break;
        case Step::Kind::signal: files_.signal_fences(); break;
        case Step::Kind::hang_up: client.reset(); break;
        case Step::Kind::read: read(client); break;
        case Step::Kind::input: daemon_.give_input(step.who); break;
        // Wayland clients end with their daemon, so these two reload the configuration and switch the power.
        case Step::Kind::restart: daemon_.parts->reconfigure(config_of(step.who % 2 != 0)).value(); break;
        case Step::Kind::reclaim:
            daemon_.parts->compositor().outputs().set_power("", step.who % 2 == 0).value();
            break;
        }
        daemon_.turn();
    }

    /// Checks that a new client is still served, and that the other clients have leaked nothing.
    bool finish() {
        for (auto& client : clients_) {
            read(client);
            client.reset();
        }
        daemon_.turn();
        INVARIANT(connect().has_globals());
        for (int frames = 0; daemon_.has_layers_of_clients(); ++frames) {
            INVARIANT(frames < 10);
            daemon_.refresh();
        }
        return is_accepted_;
    }

private:
    WaylandClient connect() {
        std::array<int, 2> ends{};
        INVARIANT(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0);
        daemon_.parts->wayland().adopt(Fd(ends[0])).value();
        WaylandClient client{Fd(ends[1])};
        daemon_.turn();
        client.read();
        daemon_.turn();
        return client;
    }

    void send(std::optional<WaylandClient>& client, const Step& step) {
        WaylandCall call;
        step.message.copy(reinterpret_cast<char*>(&call), sizeof call);
        is_accepted_ &= (client ? *client : client.emplace(connect())).send(call, files_.open(step));
    }

    void read(std::optional<WaylandClient>& client) {
        if (client && !client->read()) {
            is_accepted_ = false;
            client.reset();
        }
    }

    FuzzedDaemon daemon_{Instant(std::chrono::seconds(1000)), config_of(false)};
    std::array<std::optional<WaylandClient>, Step::clients> clients_;
    Files files_;
    bool is_accepted_ = true;
};

std::ptrdiff_t all_open_fds() {
    return std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {});
}

}  // namespace

bool run_wayland(std::string_view input) {
    config_of(false);
    const std::ptrdiff_t fds_before = all_open_fds();
    std::optional<WaylandPlayer> player(std::in_place);
    for (const Step& step : parse(input)) {
        player->play(step);
    }
    const bool is_accepted = player->finish();
    player.reset();
    // Other threads close some of the fds that clients have sent.
    for (const Instant deadline = deadline_after(std::chrono::seconds(20)); all_open_fds() > fds_before;) {
        INVARIANT(std::chrono::steady_clock::now() < deadline);
        std::this_thread::yield();
    }
    return is_accepted;
}

}  // namespace surface::fuzz
