#pragma once

#include <sys/types.h>

#include <array>
#include <chrono>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <surface/clock.h>
#include <surface/fd.h>

namespace surface::test {

/// How long to wait for what must happen. Normally only a failing test waits this long, so the value allows
/// for a sanitizer on a busy machine.
inline constexpr Duration wait_timeout = std::chrono::seconds(60);

/// Changes to the test's own environment. A name without a value is removed.
using Environment = std::map<std::string, std::optional<std::string>>;

enum class Stream : std::uint8_t { out, err };

/// A child process with no input and captured output. It is killed when this object is destroyed, and when
/// the thread that started it ends in any way.
class Process {
public:
    /// The first argument is the program's path. If it cannot be run, the process exits with 127.
    explicit Process(std::vector<std::string> arguments, const Environment& environment = {});
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;
    ~Process();

    [[nodiscard]] pid_t pid() const { return pid_; }
    /// Does nothing once the process is known to have ended.
    void signal(int number) const;

    /// The next whole line that contains `words`, without its newline. Earlier lines are skipped.
    /// None if the stream ends or the time is up first.
    std::optional<std::string> wait_for_line(Stream stream, std::string_view words,
                                             Duration timeout = wait_timeout);

    /// The exit status, or 128 plus the signal that ended the process. None if it is still running.
    std::optional<int> wait(Duration timeout = wait_timeout);

    /// All that the process has written so far.
    const std::string& output(Stream stream);

private:
    struct Capture {
        Fd pipe;  ///< Closed at the end of the stream.
        std::string text;
        std::size_t next_line = 0;
    };

    /// Takes some output, or notices the exit. False if the deadline came first.
    bool pump(Instant deadline);

    pid_t pid_ = -1;
    Fd pidfd_;  ///< Closed once there is a status.
    std::optional<int> status_;
    std::array<Capture, 2> captures_;
};

struct Outcome {
    int status = 0;  ///< As from Process::wait(); -1 if the program had to be killed.
    std::string out;
    std::string err;
};

/// Runs a program to its end.
Outcome run(std::vector<std::string> arguments, const Environment& environment = {});

/// A new private directory, removed with all that is in it. Its path is short enough for a socket.
class TempDir {
public:
    TempDir();
    TempDir(const TempDir&) = delete;
    TempDir& operator=(const TempDir&) = delete;
    ~TempDir();

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    [[nodiscard]] std::string operator/(std::string_view name) const { return path_ / name; }

    /// Makes or replaces a file, with the directories that lead to it, and returns its path.
    std::string write(std::string_view name, std::string_view contents) const;
    [[nodiscard]] std::string read(std::string_view name) const;

private:
    std::filesystem::path path_;
};

}  // namespace surface::test
