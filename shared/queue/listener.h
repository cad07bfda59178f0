#pragma once

#include <functional>
#include <memory>

#include "shared/move_only_function.h"

namespace surface::queue {

/// An app's callback, whose calls are lined up under a lock and made later without it.
template <class Event>
class Listener {
public:
    using Function = std::function<void(const Event&)>;

    Listener() = default;
    explicit Listener(Function function)
        : function_(function ? std::make_shared<Function>(std::move(function)) : nullptr) {}

    explicit operator bool() const { return static_cast<bool>(function_); }

    /// Every call goes to the one function object, and does nothing once that has been replaced or destroyed.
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
