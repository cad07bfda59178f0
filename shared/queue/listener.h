#pragma once

#include <functional>
#include <memory>

#include "shared/move_only_function.h"

namespace surface::queue {

/// Holds an app's callback. Calls are prepared under a lock, and run later without the lock.
template <class Event>
class Listener {
public:
    using Function = std::function<void(const Event&)>;

    Listener() = default;
    explicit Listener(Function function)
        : function_(function ? std::make_shared<Function>(std::move(function)) : nullptr) {}

    explicit operator bool() const { return static_cast<bool>(function_); }

    /// The returned call does nothing if the listener has been replaced or destroyed by the time it runs.
    [[nodiscard]] MoveOnlyFunction<void()> call_for(const Event& event) const {
        return [weak = std::weak_ptr(function_), event] {
            if (const auto function = weak.lock()) {
                (*function)(event);
            }
        };
    }

private:
    std::shared_ptr<Function> function_;
};

}  // namespace surface::queue
