#pragma once

#include <string>
#include <string_view>

#include "tests/support/process.h"

namespace surface::bench {

/// A daemon at 1080p60 with the CPU renderer, once it listens.
class HeadlessDaemon {
public:
    explicit HeadlessDaemon(const std::string& program, std::string_view config = "")
        : process_({program, "--backend", "headless", "--renderer", "cpu", "--mode", "1920x1080@60",
                    "--config", directory_.write("surfaced.toml", config), "--socket", socket()}) {
        process_.wait_for_line(test::Stream::err, "listening").value();
    }

    [[nodiscard]] const test::TempDir& directory() const { return directory_; }
    [[nodiscard]] std::string socket() const { return directory_ / "socket"; }
    [[nodiscard]] pid_t pid() const { return process_.pid(); }

private:
    test::TempDir directory_;
    test::Process process_;
};

}  // namespace surface::bench
