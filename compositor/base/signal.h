#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

namespace surface::compositor {

/// Keeps a callback connected to a Signal. Destroying it disconnects the callback. The signal and the
/// connection may be destroyed in either order.
class [[nodiscard]] SignalConnection {
public:
    SignalConnection() = default;
    SignalConnection(SignalConnection&&) noexcept = default;
    SignalConnection& operator=(SignalConnection&&) noexcept = default;
    ~SignalConnection() = default;

private:
    template <class... Arguments>
    friend class Signal;
    struct Slot {};

    explicit SignalConnection(std::shared_ptr<const Slot> slot) : slot_(std::move(slot)) {}

    std::shared_ptr<const Slot> slot_;
};

/// Calls its callbacks in the order in which they were connected. A callback may connect and disconnect any
/// callbacks; one that is connected during an emission first runs in the next emission.
template <class... Arguments>
class Signal {
public:
    SignalConnection connect(std::function<void(Arguments...)> callback) {
        // Dropping the disconnected slots only before the vector grows keeps the cost constant on average.
        if (depth_ == 0 && slots_.size() == slots_.capacity()) {
            drop_disconnected();
            slots_.reserve(2 * slots_.size());
        }
        auto slot = std::make_shared<const Slot>(Slot{{}, std::move(callback)});
        slots_.push_back(slot);
        return SignalConnection(std::move(slot));
    }

    /// Connects a member function of `object`.
    template <class Object>
    SignalConnection connect(Object* object, void (Object::*method)(Arguments...)) {
        return connect([object, method](Arguments... arguments) { (object->*method)(arguments...); });
    }

    /// The number of connected callbacks.
    [[nodiscard]] std::size_t size() const {
        return std::ranges::count_if(slots_, [](const auto& slot) { return !slot.expired(); });
    }

    void emit(Arguments... arguments) {
        if (depth_++ == 0) {
            drop_disconnected();
        }
        for (std::size_t i = 0, count = slots_.size(); i < count; ++i) {
            if (const std::shared_ptr<const Slot> slot = slots_[i].lock()) {
                slot->callback(arguments...);
            }
        }
        --depth_;
    }

private:
    struct Slot : SignalConnection::Slot {
        std::function<void(Arguments...)> callback;
    };

    void drop_disconnected() {
        std::erase_if(slots_, [](const auto& slot) { return slot.expired(); });
    }

    std::vector<std::weak_ptr<const Slot>> slots_;
    int depth_ = 0;  ///< The number of nested emit() calls.
};

}  // namespace surface::compositor
