#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include <surface/choreographer.h>

namespace surface::ui::inner {

/// Lets any thread ask for a frame callback on the UI thread. Requests coalesce.
class Waker : public std::enable_shared_from_this<Waker> {
public:
    /// The callback must call rearm().
    Waker(Choreographer choreographer, std::function<void(const FrameTick&)> callback)
        : choreographer_(std::move(choreographer)), callback_(std::move(callback)) {}

    void wake() {
        // post() fails only after the session has ended, and dispatch() reports that.
        if (!is_posted_.exchange(true)) {
            std::ignore = choreographer_.post(FramePhase::traversal, callback_);
        }
    }
    /// Lets wake() post a new callback. Until this call, the running callback is assumed to cover all
    /// requests.
    void rearm() { is_posted_ = false; }

private:
    Choreographer choreographer_;
    std::function<void(const FrameTick&)> callback_;
    std::atomic<bool> is_posted_ = false;
};

}  // namespace surface::ui::inner
