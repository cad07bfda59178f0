#include "tests/daemon/restartable_daemon.h"

#include "tests/support/test.h"

namespace surface::test {

RestartableDaemon::RestartableDaemon(std::string_view config, Environment environment)
    : environment(std::move(environment)) {
    directory.write("surfaced.toml", config);
    start();
}

void RestartableDaemon::kill(int signal) {
    process.value().signal(signal);
    // Check that the daemon did not crash by itself, which would look the same to the clients.
    const auto status = process.value().wait();
    INFO(process.value().output(Stream::err));
    REQUIRE(status == (signal == SIGTERM ? 0 : 128 + signal));
}

void RestartableDaemon::start() {
    Process& daemon = process.emplace(
        std::vector<std::string>{built("SURFACED"), "--backend", "headless", "--renderer", "cpu", "--mode",
                                 "64x64@240", "--config", directory / "surfaced.toml", "--socket", socket()},
        environment);
    const bool listens = daemon.wait_for_line(Stream::err, "listening on").has_value();
    INFO(daemon.output(Stream::err));
    REQUIRE(listens);
}

void RestartableDaemon::restart() {
    kill();
    start();
}

void RestartableDaemon::reload(std::string_view config, std::string_view words) {
    directory.write("surfaced.toml", config);
    process.value().signal(SIGHUP);
    REQUIRE(process.value().wait_for_line(Stream::err, words));
}

std::vector<std::string> RestartableDaemon::app(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), {built("SURFACED_APP"), socket()});
    return arguments;
}

std::uint32_t pixel_of(Session& session, int x, int y) {
    return rgb_at(*session.screenshot().value(), x, y);
}

}  // namespace surface::test
