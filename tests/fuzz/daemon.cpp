#include "tests/fuzz/daemon.h"

#include <fcntl.h>
#include <linux/input-event-codes.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "compositor/core/compositor.h"
#include "shared/fail.h"
#include "tests/fuzz/targets.h"
#include "tests/support/process.h"

namespace surface::fuzz {

using compositor::Config, compositor::read_config, compositor::RenderThread, compositor::SocketClaim,
    compositor::OutputPoint;

const Config& config_of(bool is_confined) {
    const auto read = [](const std::string& more) {
        return read_config(directory().write("surfaced.toml", R"(
            display = [{match = "HEADLESS-1", mode = "32x32@50"}, {match = "HEADLESS-2", mode = "16x24@30", rotation = 90}]
            input = {}
            limits = {layers = 12, user_layers = 20, buffers = 12, buffer_mib = 1, transactions = 8, fds = 64}
            )" + more))
            .value();
    };
    static const Config trusted = read("");
    static const Config confined =
        read(fmt::format("user = [{{name = {}, displays = ['HEADLESS-2'], z = [0, 9]}}]", ::geteuid()));
    return is_confined ? confined : trusted;
}

FuzzedDaemon::FuzzedDaemon(Instant start, const Config& config)
    : clock(start),
      parts(compositor::Daemon::create(*loop, clock, config,
                                       {.threading = RenderThread::Threading::callers_thread,
                                        .native_socket = SocketClaim::take(directory() / "socket").value()})
                .value()) {}

void FuzzedDaemon::turn() const {
    // The second round runs the tasks that the first round defers.
    for (int round = 0; round < 2; ++round) {
        loop->post([this] { loop->stop(); });
        loop->run();
    }
}

void FuzzedDaemon::refresh(Duration stall) {
    clock.stall(stall);
    clock.advance(std::chrono::milliseconds(20));
    turn();
}

void FuzzedDaemon::give_input(std::uint8_t choice) {
    const int place = choice / 8;
    const OutputPoint location = parts->input().layout().nearest({place % 8 * 6, place / 8 * 8});
    switch (choice % 8) {
    case 0: device.move_to(location, clock.now()); break;
    case 1:
    case 2: device.button(BTN_LEFT, choice % 8 == 1, clock.now()); break;
    case 3: device.touch_down(0, location, clock.now()); break;
    case 4: device.touch_move(0, location, clock.now()); break;
    case 5: device.touch_up(0, clock.now()); break;
    default: device.key(KEY_Q + place, choice % 8 == 6, clock.now());
    }
}

bool FuzzedDaemon::has_layers_of_clients() const {
    return std::ranges::any_of(parts->compositor().scene().layers(),
                               [](const auto& entry) { return entry.second.owner.session != 0; });
}

std::vector<Fd> Files::open(const Step& step) {
    std::vector<Fd> fds;
    for (const char byte : step.fds) {
        using enum Step::File;
        switch (const auto file = static_cast<Step::File>(static_cast<std::uint8_t>(byte) % Step::files)) {
        case memory: fds.push_back(create_sealed_memfd("fuzz", 4096).value()); break;
        case unsealed_memory: fds.emplace_back(::memfd_create("fuzz", MFD_CLOEXEC)); break;
        case socket: fds.emplace_back(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)); break;
        case pipe: {
            std::array<int, 2> ends{};
            INVARIANT(::pipe2(ends.data(), O_CLOEXEC) == 0);
            ::close(ends[0]);
            fds.emplace_back(ends[1]);
            break;
        }
        case fence:
        case signalled_fence:
            fences_.emplace_back(::eventfd(file == fence ? 0 : 1, EFD_CLOEXEC));
            fds.push_back(Fd::duplicate(fences_.back().get()).value());
        }
    }
    return fds;
}

void Files::signal_fences() {
    for (const Fd& fence : std::exchange(fences_, {})) {
        ::eventfd_write(fence.get(), 1);
    }
}

std::ptrdiff_t open_files() {
    return std::ranges::count_if(std::filesystem::directory_iterator("/proc/self/fd"), [](const auto& entry) {
        std::error_code gone;
        const std::string file = std::filesystem::read_symlink(entry, gone);
        return file.starts_with("/memfd:surface") || file.starts_with("anon_inode:[timerfd") ||
               file.starts_with("anon_inode:[eventpoll");
    });
}

}  // namespace surface::fuzz
