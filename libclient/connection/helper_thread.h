#pragma once

#include <pthread.h>
#include <unistd.h>

#include <csignal>
#include <functional>
#include <system_error>
#include <thread>

#include <surface/result.h>

namespace surface::client {

/// A thread of the library. It must never run or destroy an app's callback.
class HelperThread {
public:
    Result<> start(const char* name, std::function<void()> body) {
        // The thread inherits a mask that blocks all signals, so that they go to the app's own threads.
        sigset_t all;
        sigset_t before;
        sigfillset(&all);
        ::pthread_sigmask(SIG_SETMASK, &all, &before);
        Result<> started;
        try {
            thread_ = std::thread([name, body = std::move(body)] {
                ::pthread_setname_np(::pthread_self(), name);
                body();
            });
            process_ = ::getpid();
        } catch (const std::system_error&) {
            started = Error{ErrorCode::system, "cannot start the session's thread"};
        }
        ::pthread_sigmask(SIG_SETMASK, &before, nullptr);
        return started;
    }

    [[nodiscard]] bool has_started() const { return thread_.joinable(); }

    void join() {
        if (!thread_.joinable()) {
            return;
        }
        if (::getpid() == process_) {
            thread_.join();
        } else {
            thread_.detach();  // The thread does not exist in a forked child.
        }
    }

private:
    std::thread thread_;
    pid_t process_ = 0;
};

}  // namespace surface::client
