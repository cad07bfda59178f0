#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::test {
namespace {

void require(bool succeeded, std::string_view what) {
    if (!succeeded) {
        throw Failure(fail_errno("{}", what));
    }
}

std::vector<std::string> environment_with(const Environment& changes) {
    std::vector<std::string> entries;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string text = *entry;
        if (!changes.contains(text.substr(0, text.find('=')))) {
            entries.push_back(text);
        }
    }
    for (const auto& [name, value] : changes) {
        if (value) {
            entries.push_back(name + '=' + *value);
        }
    }
    return entries;
}

std::vector<char*> null_terminated(std::vector<std::string>& strings) {
    std::vector<char*> pointers;
    pointers.reserve(strings.size() + 1);
    for (std::string& string : strings) {
        pointers.push_back(string.data());
    }
    pointers.push_back(nullptr);
    return pointers;
}

/// The child's side of the fork. The test may have threads, so this must be async-signal-safe.
[[noreturn]] void become(char** argv, char** envp, pid_t parent, int out, int err) {
    sigset_t none;
    sigemptyset(&none);
    if (::prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && ::getppid() == parent &&
        ::sigprocmask(SIG_SETMASK, &none, nullptr) == 0 &&
        ::dup2(::open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0 &&
        ::dup2(out, STDOUT_FILENO) >= 0 && ::dup2(err, STDERR_FILENO) >= 0) {
        ::execve(argv[0], argv, envp);
    }
    ::_exit(127);
}

int reap(pid_t pid) {
    int status = 0;
    while (::waitpid(pid, &status, 0) < 0 && errno == EINTR) {
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

}  // namespace

Process::Process(std::vector<std::string> arguments, const Environment& environment) {
    std::array<Fd, 2> write_ends;
    for (std::size_t i = 0; i < captures_.size(); ++i) {
        std::array<int, 2> ends{};
        require(::pipe2(ends.data(), O_CLOEXEC) == 0, "pipe");
        captures_[i].pipe = Fd(ends[0]);
        write_ends[i] = Fd(ends[1]);
        // Output is read only while the test waits for this process, so enlarge the pipe if allowed.
        ::fcntl(ends[0], F_SETPIPE_SZ, 1 << 20);
    }
    auto variables = environment_with(environment);
    auto argv = null_terminated(arguments);
    auto envp = null_terminated(variables);
    const pid_t parent = ::getpid();

    pid_ = ::fork();
    require(pid_ >= 0, "fork");
    if (pid_ == 0) {
        become(argv.data(), envp.data(), parent, write_ends[0].get(), write_ends[1].get());
    }
    pidfd_ = Fd(static_cast<int>(::syscall(SYS_pidfd_open, pid_, 0)));
    require(static_cast<bool>(pidfd_), "pidfd_open");
}

Process::~Process() {
    if (!status_) {
        signal(SIGKILL);
        reap(pid_);
    }
}

void Process::signal(int number) const {
    if (!status_) {
        ::kill(pid_, number);
    }
}

bool Process::pump(Instant deadline) {
    std::array<pollfd, 3> fds{{{.fd = captures_[0].pipe.get(), .events = POLLIN},
                               {.fd = captures_[1].pipe.get(), .events = POLLIN},
                               {.fd = pidfd_.get(), .events = POLLIN}}};
    if (!poll_until(fds, deadline)) {
        return false;
    }
    for (std::size_t i = 0; i < captures_.size(); ++i) {
        if (fds[i].revents == 0) {
            continue;
        }
        std::array<char, 65536> chunk{};
        const ssize_t count = ::read(fds[i].fd, chunk.data(), chunk.size());
        if (count > 0) {
            captures_[i].text.append(chunk.data(), count);
        } else {
            captures_[i].pipe = {};
        }
    }
    if (fds[2].revents != 0) {
        status_ = reap(pid_);
        pidfd_ = {};
    }
    return true;
}

std::optional<std::string> Process::wait_for_line(Stream stream, std::string_view words, Duration timeout) {
    const Instant deadline = deadline_after(timeout);
    Capture& capture = captures_[static_cast<std::size_t>(stream)];
    while (true) {
        const std::size_t end = capture.text.find('\n', capture.next_line);
        if (end != std::string::npos) {
            std::string line = capture.text.substr(capture.next_line, end - capture.next_line);
            capture.next_line = end + 1;
            if (line.find(words) != std::string::npos) {
                return line;
            }
        } else if (!capture.pipe || !pump(deadline)) {
            return std::nullopt;
        }
    }
}

std::optional<int> Process::wait(Duration timeout) {
    const Instant deadline = deadline_after(timeout);
    while (!status_ && pump(deadline)) {
    }
    return status_;
}

const std::string& Process::output(Stream stream) {
    while (pump(Instant{})) {
    }
    return captures_[static_cast<std::size_t>(stream)].text;
}

Outcome run(std::vector<std::string> arguments, const Environment& environment) {
    Process process(std::move(arguments), environment);
    const int status = process.wait().value_or(-1);
    return {status, process.output(Stream::out), process.output(Stream::err)};
}

TempDir::TempDir() {
    // Not $TMPDIR, which can be longer than a socket's address.
    std::string name = "/tmp/surfaced-test-XXXXXX";
    require(::mkdtemp(name.data()) != nullptr, "mkdtemp");
    path_ = name;
}

TempDir::~TempDir() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

std::string TempDir::write(std::string_view name, std::string_view contents) const {
    const std::filesystem::path file = path_ / name;
    std::filesystem::create_directories(file.parent_path());
    std::ofstream out(file, std::ios::binary);
    require(static_cast<bool>(out << contents << std::flush), file.native());
    return file;
}

std::string TempDir::read(std::string_view name) const {
    const std::ifstream in(path_ / name, std::ios::binary);
    require(in.is_open(), *this / name);
    std::ostringstream contents;
    contents << in.rdbuf();
    return std::move(contents).str();
}

}  // namespace surface::test
