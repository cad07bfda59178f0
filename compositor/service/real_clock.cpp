#include "compositor/service/real_clock.h"

#include <sys/timerfd.h>
#include <unistd.h>

#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::compositor {
namespace {

class FdTimer final : public Timer {
public:
    FdTimer(Fd fd, Watch watch) : fd_(std::move(fd)), watch_(std::move(watch)) {}

    // To the kernel, a time of zero means never.
    void set(Instant when) override { arm(std::max<Duration>(when.time_since_epoch(), Duration(1))); }
    void cancel() override { arm(Duration::zero()); }

private:
    void arm(Duration since_epoch) {
        const itimerspec time{.it_value = timespec_of(since_epoch)};
        ::timerfd_settime(fd_.get(), TFD_TIMER_ABSTIME, &time, nullptr);
    }

    Fd fd_;
    Watch watch_;
};

}  // namespace

Result<std::unique_ptr<Timer>> RealClock::create_timer(std::function<void()> callback) {
    Fd fd(::timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
    if (!fd) {
        return fail_errno("cannot create a timer");
    }
    auto on_readable = [raw = fd.get(), callback = std::move(callback)](bool) {
        // There is nothing to read if the timer was set again after it fired.
        if (std::uint64_t expirations = 0; ::read(raw, &expirations, sizeof expirations) > 0) {
            callback();
        }
    };
    Watch watch = TRY(loop_.watch(fd.get(), std::move(on_readable)));
    return std::unique_ptr<Timer>(std::make_unique<FdTimer>(std::move(fd), std::move(watch)));
}

}  // namespace surface::compositor
