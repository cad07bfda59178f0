#pragma once

#include <csignal>
#include <optional>

#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"

namespace surface::test {

/// The real daemon at 64x64, which the test kills and starts again.
class RestartableDaemon {
public:
    explicit RestartableDaemon(std::string_view config = "", Environment environment = {});

    void kill(int signal = SIGKILL);
    /// Returns once the daemon listens.
    void start();
    void restart();
    /// Returns once the daemon's log contains those words.
    void reload(std::string_view config, std::string_view words);

    [[nodiscard]] std::string socket() const { return directory / "socket"; }
    [[nodiscard]] Session connect() const { return Session::connect(socket()).value(); }
    /// The command for tests/daemon/app.cpp.
    [[nodiscard]] std::vector<std::string> app(std::vector<std::string> arguments) const;

    Environment environment;
    TempDir directory;
    std::optional<Process> process;
};

/// Takes a screenshot, and returns that pixel.
std::uint32_t pixel_of(Session& session, int x, int y);

}  // namespace surface::test
