#include "tools/surfacectl/signals.h"

#include <sys/eventfd.h>

#include <csignal>
#include <cstdlib>

#include "shared/fail.h"

namespace surface::ctl {

Result<int> catch_interruption() {
    static const int interrupted = ::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (interrupted < 0) {
        return fail_errno("cannot wait for signals");
    }
    struct sigaction action{};
    action.sa_handler = [](int) { ::eventfd_write(interrupted, 1); };
    action.sa_flags = static_cast<int>(SA_RESETHAND);
    for (const int number : {SIGINT, SIGTERM}) {
        ::sigaction(number, &action, nullptr);
    }
    // Leave SIGHUP ignored if it already is, as under nohup.
    if (struct sigaction before{};
        ::sigaction(SIGHUP, nullptr, &before) == 0 && before.sa_handler != SIG_IGN) {
        action.sa_flags = 0;
        ::sigaction(SIGHUP, &action, nullptr);
    }
    return interrupted;
}

void exit_cleanly_on_signals() {
    for (const int number : {SIGINT, SIGTERM}) {
        std::signal(number, [](int) { std::_Exit(0); });
    }
}

void ignore_write_signals() {
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace surface::ctl
