#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include <surface/api.h>
#include <surface/result.h>
#include <surface/timing.h>

namespace surface {

/// The callbacks of one frame run in this order.
enum class FramePhase : std::uint8_t { input, animation, traversal, commit };

enum class CallbackId : std::uint64_t {};

/// Runs callbacks when it is time to draw for a display, at most once per refresh. A choreographer with no
/// posted callback causes no wakeups. The destructor cancels all posted callbacks.
class SURFACE_API Choreographer {
public:
    Choreographer(Choreographer&&) noexcept = default;
    Choreographer& operator=(Choreographer&& other) noexcept;
    ~Choreographer();

    /// Runs the callback once, in Session::dispatch(), for the next frame. If one callback posts another for
    /// a later phase, both run in the same frame.
    Result<CallbackId> post(FramePhase phase, std::function<void(const FrameTick&)> callback);
    /// Does nothing if the callback has run, or is running.
    void cancel(CallbackId callback);

private:
    friend class Session;
    struct State;
    explicit Choreographer(std::shared_ptr<State> state);

    std::shared_ptr<State> state_;
};

}  // namespace surface
