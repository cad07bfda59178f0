#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "tests/support/process.h"

namespace surface::bench {

/// A daemon at 1080p60 with the CPU renderer. The constructor waits until the daemon listens.
class HeadlessDaemon {
public:
    explicit HeadlessDaemon(const std::string& program, std::string_view config = "",
                            const test::Environment& environment = {})
        : process_({program, "--backend", "headless", "--renderer", "cpu", "--mode", "1920x1080@60",
                    "--config", directory_.write("surfaced.toml", config), "--socket", socket()},
                   environment) {
        if (!process_.wait_for_line(test::Stream::err, "listening")) {
            throw std::runtime_error("the daemon did not start: " + process_.output(test::Stream::err));
        }
    }

    [[nodiscard]] const test::TempDir& directory() const { return directory_; }
    [[nodiscard]] std::string socket() const { return directory_ / "socket"; }
    [[nodiscard]] pid_t pid() const { return process_.pid(); }
    /// None while the daemon runs.
    std::optional<int> exit_status() { return process_.wait(Duration::zero()); }

private:
    test::TempDir directory_;
    test::Process process_;
};

}  // namespace surface::bench
