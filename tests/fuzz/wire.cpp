// Plays a Script against a new daemon, through its socket, on one thread and a virtual clock.

#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstring>

#include "protocol/channel.h"
#include "protocol/messages.h"
#include "protocol/socket.h"
#include "tests/fuzz/daemon.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/targets.h"
#include "tests/support/process.h"

namespace surface::fuzz {
namespace {

using namespace compositor;
using namespace std::chrono_literals;

class Player {
public:
    Player() : daemon_(std::in_place, Instant(1000s), config_of(false)) {}

    void play(const Step& step) {
        Client& client = clients_[step.who % Step::clients];
        switch (step.kind) {
        case Step::Kind::send: send(client, packet_of(step)); break;
        case Step::Kind::refresh: daemon_->refresh(std::max(step.who - 199, 0) * 200ms); break;
        case Step::Kind::signal: files_.signal_fences(); break;
        case Step::Kind::input: daemon_->give_input(step.who); break;
        case Step::Kind::hang_up: client.channel.reset(); break;
        case Step::Kind::read: read(client); break;
        case Step::Kind::restart: restart(step.who % 2 != 0); break;
        case Step::Kind::reclaim:
            for (const auto& [handle, id, id_mac] : std::exchange(client.layers, {})) {
                send(client, wire::CreateLayer{handle, {.name = "former", .size = {8, 8}}, id, id_mac});
            }
            break;
        }
        daemon_->turn();
    }

    /// Checks that a new client is still served, and that the other clients have leaked nothing.
    bool finish() {
        for (Client& client : clients_) {
            read(client);
        }
        Client newcomer;
        send(newcomer, wire::Hello{});
        INVARIANT(read(newcomer) > 0 && newcomer.channel);
        clients_ = {};
        // The daemon throttles sessions in real time, not on the virtual clock.
        for (const Instant deadline = std::chrono::steady_clock::now() + 20s;
             daemon_->has_layers_of_clients();) {
            INVARIANT(std::chrono::steady_clock::now() < deadline);
            daemon_->refresh(25h);
        }
        return is_accepted_;
    }

private:
    struct Client {
        std::optional<wire::Channel> channel;
        std::vector<wire::Accepted::Layer> layers;
        Instant throttled_until;  ///< The latest time at which the daemon may still throttle the session.
    };

    wire::Packet packet_of(const Step& step) {
        wire::Packet packet{std::vector<std::uint64_t>(step.message.size() / 8 + 1)};
        std::memcpy(packet.words.data(), step.message.data(), step.message.size());
        packet.words.resize(std::max<std::size_t>(step.message.size() / 8, 1));
        packet.fds = files_.open(step);
        return packet;
    }

    void send(Client& client, wire::RequestBody body) {
        send(client, wire::encode(wire::Request{1, std::move(body)}).value());
    }

    void send(Client& client, wire::Packet packet) {
        if (!client.channel) {
            client.channel.emplace(wire::connect_to(directory() / "socket").value(), wire::largest_event,
                                   wire::Sender::daemon);
        }
        std::ignore = client.channel->send(std::move(packet));
        // The daemon may be throttling that session, or may not read it until the clock advances.
        for (int tries = 0, unthrottled_tries = 0; unthrottled_tries < 8; ++tries) {
            if (tries > 1) {
                ::usleep(500);
            }
            const Instant start = std::chrono::steady_clock::now();
            daemon_->turn();
            int unread = 0;
            ::ioctl(client.channel->fd(), SIOCOUTQ, &unread);
            if (unread == 0) {
                // A costly request is throttled for nine times its duration, which is long on a busy machine.
                const Instant end = std::chrono::steady_clock::now();
                client.throttled_until = end + 9 * (end - start);
                return;
            }
            unthrottled_tries += start >= client.throttled_until ? 1 : 0;
        }
    }

    /// Returns how many events there were.
    int read(Client& client) {
        for (int count = 0; client.channel; ++count) {
            auto packet = client.channel->receive();
            if (!packet) {
                INVARIANT(packet.error().code == ErrorCode::disconnected);
                client.channel.reset();
            }
            if (!packet || !*packet) {
                return count;
            }
            const wire::EventBody event = wire::decode_event(std::move(**packet)).value().body;
            INVARIANT(!std::holds_alternative<wire::Unusable>(event));
            is_accepted_ &= !std::holds_alternative<wire::Refused>(event) &&
                            !std::holds_alternative<wire::Goodbye>(event);
            if (const auto* accepted = std::get_if<wire::Accepted>(&event)) {
                client.layers.insert(client.layers.end(), accepted->layers.begin(), accepted->layers.end());
            }
        }
        return 0;
    }

    void restart(bool restrictions) {
        const std::string state = directory().read("socket.state");
        const Instant now = daemon_->clock.now();
        for (Client& client : clients_) {
            read(client);
            client.channel.reset();
        }
        daemon_.reset();
        directory().write("socket.state", state);
        daemon_.emplace(now, config_of(restrictions));
    }

    std::optional<FuzzedDaemon> daemon_;
    std::array<Client, Step::clients> clients_;
    Files files_;
    bool is_accepted_ = true;
};

}  // namespace

bool run_wire(std::string_view input) {
    config_of(false);
    const std::ptrdiff_t files_before = open_files();
    std::optional<Player> player(std::in_place);
    for (const Step& step : parse(input)) {
        player->play(step);
    }
    const bool is_accepted = player->finish();
    player.reset();
    INVARIANT(open_files() == files_before);
    return is_accepted;
}

}  // namespace surface::fuzz
