#include "tests/native/daemon_process.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

#include "shared/wait.h"
#include "tests/support/test.h"

namespace surface::test {

DaemonProcess::DaemonProcess(const std::string& renderer, const std::string& mode, std::string_view config,
                             const Environment& environment)
    : process_(
          {built("SURFACED"), "--backend", "headless", "--config", directory_.write("surfaced.toml", config),
           "--renderer", renderer, "--mode", mode, "--socket", socket()},
          environment) {
    const bool listens = process_.wait_for_line(Stream::err, "listening on").has_value();
    INFO(process_.output(Stream::err));
    REQUIRE(listens);
}

DaemonProcess::~DaemonProcess() {
    process_.signal(SIGTERM);
    const int status = process_.wait().value_or(-1);
    INFO(process_.output(Stream::err));
    CHECK(status == 0);
}

std::string holdings_of(pid_t process) {
    const std::filesystem::path proc = fmt::format("/proc/{}", process);
    const auto fds = std::distance(std::filesystem::directory_iterator(proc / "fd"), {});
    int mappings = 0;
    std::ifstream maps(proc / "maps");
    for (std::string line; std::getline(maps, line);) {
        mappings += line.find("/memfd:surface") != std::string::npos ? 1 : 0;
    }
    return fmt::format("{} fds, {} mappings", fds, mappings);
}

void open_directory_of(const std::string& socket) {
    ::chmod(std::filesystem::path(socket).parent_path().c_str(), 0755);
}

Session connect_as(uid_t user, const std::string& socket) {
    open_directory_of(socket);
    return as_user(user, [&] { return Session::connect(socket).value(); });
}

std::vector<std::string> actor(const std::string& socket, std::vector<std::string> part) {
    part.insert(part.begin(), {built("SURFACED_ACTOR"), socket});
    return part;
}

bool eventually(Session& session, const std::function<bool()>& condition) {
    const Instant deadline = deadline_after(wait_timeout);
    while (!condition()) {
        if (Transaction{}.apply_and_wait(session).value().present_time > deadline) {
            return false;
        }
    }
    return true;
}

}  // namespace surface::test
