#include "tests/bench/crowd/user_process.h"

#include <grp.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "shared/fail.h"

namespace surface::bench {

UserProcess::UserProcess(uid_t user, const std::function<void()>& function) {
    const pid_t parent = ::getpid();
    pid_ = ::fork();
    if (pid_ < 0) {
        throw Failure(fail_errno("cannot fork"));
    }
    if (pid_ > 0) {
        return;
    }
    try {
        // A change of user clears the parent-death signal, so the signal is set last.
        if (::setgroups(0, nullptr) != 0 || ::setgid(user) != 0 || ::setuid(user) != 0 ||
            ::prctl(PR_SET_PDEATHSIG, SIGKILL) != 0) {
            throw Failure(fail_errno("cannot change the user"));
        }
        if (::getppid() == parent) {
            function();
        }
    } catch (const std::exception& error) {
        fmt::print(stderr, "crowd-bench: a process of user {} ended: {}\n", user, error.what());
    }
    // The copies of the parent's objects must not be destroyed here.
    ::_exit(1);
}

UserProcess::~UserProcess() {
    ::kill(pid_, SIGKILL);
    ::waitpid(pid_, nullptr, 0);
}

}  // namespace surface::bench
