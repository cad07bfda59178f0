// The priorities of the daemon's threads.

#include <sched.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <functional>
#include <optional>
#include <thread>

#include "compositor/base/thread_priority.h"
#include "shared/wait.h"
#include "tests/daemon/restartable_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using compositor::enable_frame_priority, compositor::set_thread_priority, compositor::ThreadPriority;

/// The calling thread's real-time level and nice value.
std::pair<int, int> own_priority() {
    sched_param parameters{};
    ::sched_getparam(0, &parameters);
    return {parameters.sched_priority, ::getpriority(PRIO_PROCESS, 0)};
}

std::pair<int, int> priority_of_new_thread(std::optional<ThreadPriority> priority) {
    std::pair<int, int> result;
    std::thread([&] {
        if (priority) {
            set_thread_priority(*priority);
        }
        result = own_priority();
    }).join();
    return result;
}

/// Runs `check` in a child process, because priorities cannot be disabled again.
bool holds_in_child(const std::function<bool()>& check) {
    const pid_t child = ::fork();
    if (child == 0) {
        ::setpriority(PRIO_PROCESS, 0, 0);
        ::_exit(check() ? 0 : 1);
    }
    int status = 0;
    return ::waitpid(child, &status, 0) == child && status == 0;
}

bool may_be_realtime() {
    return holds_in_child([] { return enable_frame_priority().starts_with("real-time"); });
}

TEST_CASE("a frame's thread is raised only in the daemon, and a background thread is always lowered") {
    CHECK(priority_of_new_thread(ThreadPriority::frame) == own_priority());
    CHECK(priority_of_new_thread(ThreadPriority::background).second >= 10);
    RestartableDaemon daemon;
    CHECK(mentions(daemon.process.value().output(Stream::err), "priority of the frame's threads: "));
}

TEST_CASE("the scene's thread ranks above render threads, and other threads inherit nothing") {
    if (!may_be_realtime()) {
        SKIP_TEST("real-time scheduling is not allowed");
    }
    CHECK(holds_in_child([] {
        enable_frame_priority();
        return own_priority().first == 2 && priority_of_new_thread(ThreadPriority::frame).first == 1 &&
               priority_of_new_thread(std::nullopt) == std::pair{0, 0};
    }));
    // The kernel would kill a busy real-time thread that has this limit.
    CHECK(holds_in_child([] {
        const rlimit limit{200'000, 200'000};
        ::setrlimit(RLIMIT_RTTIME, &limit);
        enable_frame_priority();
        return own_priority().first == 0 && priority_of_new_thread(std::nullopt) == std::pair{0, 0};
    }));
}

TEST_CASE("a thread is not real-time while it is busy") {
    if (!may_be_realtime()) {
        SKIP_TEST("real-time scheduling is not allowed");
    }
    CHECK(holds_in_child([] {
        enable_frame_priority();
        const Instant deadline = deadline_after(wait_timeout);
        const auto reaches = [deadline](int level, Duration rest) {
            while (own_priority().first != level && std::chrono::steady_clock::now() < deadline) {
                for (const Instant end = deadline_after(std::chrono::milliseconds(2));
                     std::chrono::steady_clock::now() < end;) {
                }
                std::this_thread::sleep_for(rest);
            }
            return own_priority().first == level;
        };
        return reaches(0, {}) && reaches(2, std::chrono::milliseconds(5));
    }));
}

}  // namespace
}  // namespace surface::test
