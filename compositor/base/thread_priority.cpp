// A real-time thread that is always busy would starve the apps and the rest of the machine. So each such
// thread has a timer on its own CPU time, whose signal handler chooses the thread's policy from its recent
// load. That timer never wakes an idle thread.

#include "compositor/base/thread_priority.h"

#include <fmt/format.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <optional>

#include <surface/clock.h>

namespace surface::compositor {
namespace {

/// The scene's thread must be able to preempt a long render pass.
constexpr int scene_level = 2;
constexpr int render_level = 1;
constexpr int raised_nice = -5;
constexpr int background_nice = 10;
/// A thread is busy if it uses `load_sample` of CPU time in less than `busy_within`.
constexpr Duration load_sample = std::chrono::milliseconds(60);
constexpr Duration busy_within = load_sample * 4 / 3;

std::atomic<bool> is_frame_priority_enabled = false;

/// Level 0 is the normal policy. SCHED_RESET_ON_FORK also resets a negative nice value in new threads.
bool set_realtime_level(int level) {
    const sched_param parameters{.sched_priority = level};
    return ::sched_setscheduler(0, (level > 0 ? SCHED_RR : SCHED_OTHER) | SCHED_RESET_ON_FORK, &parameters) ==
           0;
}

/// On Linux, each thread has its own nice value.
bool set_nice(int nice) {
    return ::setpriority(PRIO_PROCESS, 0, nice) == 0;
}

/// Keeps one thread real-time while that thread is not busy.
class RealtimePolicy {
public:
    RealtimePolicy() = default;
    RealtimePolicy(const RealtimePolicy&) = delete;
    RealtimePolicy& operator=(const RealtimePolicy&) = delete;
    ~RealtimePolicy() { stop(); }

    /// Call this on the thread itself.
    bool start(int level) {
        stop();
        struct sigaction action{};
        action.sa_sigaction = on_sample;
        action.sa_flags = SA_SIGINFO | SA_RESTART;
        sigevent event{};
        event.sigev_value.sival_ptr = this;
        event.sigev_signo = SIGVTALRM;
        event.sigev_notify = SIGEV_THREAD_ID;
        event._sigev_un._tid = ::gettid();
        timer_t timer{};
        // The kernel kills a process that exceeds RLIMIT_RTTIME.
        if (rlimit limit{}; ::getrlimit(RLIMIT_RTTIME, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY ||
                            ::sigaction(SIGVTALRM, &action, nullptr) != 0 ||
                            ::timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer) != 0) {
            return false;
        }
        timer_ = timer;
        level_ = level;
        sampled_at_ = std::chrono::steady_clock::now();
        constexpr itimerspec each_sample{{0, load_sample.count()}, {0, load_sample.count()}};
        if (::timer_settime(timer, 0, &each_sample, nullptr) != 0 || !set_realtime_level(level)) {
            stop();
        }
        return timer_.has_value();
    }

    void stop() {
        if (timer_) {
            ::timer_delete(*timer_);
            timer_.reset();
        }
    }

private:
    static void on_sample(int /*number*/, siginfo_t* info, void* /*context*/) {
        if (info->si_code != SI_TIMER) {
            return;
        }
        const int saved_errno = errno;
        auto& self = *static_cast<RealtimePolicy*>(info->si_value.sival_ptr);
        const Instant now = std::chrono::steady_clock::now();
        set_realtime_level(now - self.sampled_at_.exchange(now) < busy_within ? 0 : self.level_.load());
        errno = saved_errno;
    }

    std::optional<timer_t> timer_;
    std::atomic<int> level_ = 0;
    std::atomic<Instant> sampled_at_;
};

thread_local RealtimePolicy realtime_policy;

std::string raise_thread(int level) {
    const bool has_nice = set_realtime_level(0) && set_nice(raised_nice);
    const std::string nice = fmt::format("nice {}", ::getpriority(PRIO_PROCESS, 0));
    if (realtime_policy.start(level)) {
        return fmt::format("real-time (SCHED_RR), or {} while busy", nice);
    }
    return nice + (has_nice ? "; real-time scheduling is not allowed" : "; a higher priority is not allowed");
}

}  // namespace

void set_thread_priority(ThreadPriority priority) {
    if (priority == ThreadPriority::background) {
        realtime_policy.stop();
        set_realtime_level(0);
        set_nice(background_nice);
    } else if (is_frame_priority_enabled) {
        raise_thread(render_level);
    }
}

std::string enable_frame_priority() {
    if (::sched_getscheduler(0) != SCHED_OTHER || ::getpriority(PRIO_PROCESS, 0) != 0) {
        return "as the daemon was started with";
    }
    is_frame_priority_enabled = true;
    return raise_thread(scene_level);
}

}  // namespace surface::compositor
