#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include <surface/clock.h>
#include <surface/fd.h>
#include <surface/result.h>

#include "compositor/base/signal.h"
#include "shared/move_only_function.h"

struct wl_event_loop;
struct wl_event_source;

namespace surface::compositor {

/// While a Watch lives, its callback runs when its fd is readable or hung up. The callback may destroy the
/// Watch.
class Watch {
public:
    Watch() = default;
    Watch(Watch&&) noexcept = default;
    Watch& operator=(Watch&&) noexcept = default;

    /// While paused, only a hang-up is reported.
    void set_paused(bool paused);
    /// Whether the callback also runs while the fd is writable.
    void set_awaits_writable(bool awaits_writable);
    explicit operator bool() const { return static_cast<bool>(source_); }

private:
    friend class EventLoop;
    struct Remove {
        void operator()(wl_event_source* source) const;
    };
    struct Callback : std::enable_shared_from_this<Callback> {
        explicit Callback(MoveOnlyFunction<void(bool hung_up)> given) : run(std::move(given)) {}

        MoveOnlyFunction<void(bool hung_up)> run;
    };

    void update_events() const;

    std::shared_ptr<Callback> callback_;
    std::unique_ptr<wl_event_source, Remove> source_;
    bool paused_ = false;
    bool awaits_writable_ = false;
};

/// libwayland's event loop, which the scene's thread runs. With nothing to do it sleeps without a timeout.
class EventLoop {
public:
    static Result<std::unique_ptr<EventLoop>> create();

    /// The loop keeps a duplicate of `fd`.
    Result<Watch> watch(int fd, MoveOnlyFunction<void(bool hung_up)> callback);
    /// Calls back once after `time` of real time, with millisecond precision. Use a Timer for frame timing.
    Result<Watch> after(Duration time, std::function<void()> callback);
    /// Runs `task` after the current batch of events, before the loop sleeps again.
    void defer(MoveOnlyFunction<void()> task);
    /// Runs `task` on the loop's thread. This is the only call that other threads may make.
    void post(MoveOnlyFunction<void()> task);

    /// Emitted each time before the loop sleeps.
    Signal<> before_sleep;

    void run();
    void stop() { running_ = false; }

private:
    struct Destroy {
        void operator()(wl_event_loop* loop) const;
    };
    using Tasks = std::vector<MoveOnlyFunction<void()>>;

    EventLoop() = default;
    void run_posted();
    void run_deferred();

    std::unique_ptr<wl_event_loop, Destroy> loop_;
    bool running_ = false;
    Tasks deferred_;
    Fd wake_;
    Watch wake_watch_;
    std::mutex posted_mutex_;
    Tasks posted_;
};

}  // namespace surface::compositor
