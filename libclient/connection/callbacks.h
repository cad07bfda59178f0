#pragma once

#include <deque>
#include <functional>
#include <map>
#include <vector>

#include "protocol/messages.h"
#include "shared/move_only_function.h"

namespace surface::client {

/// The callbacks that Session::dispatch() has yet to run.
using DueCalls = std::deque<MoveOnlyFunction<void()>>;

struct TransactionCallbacks {
    std::vector<std::function<void(Instant)>> committed;
    std::vector<std::function<void(const Fence&)>> submitted;
    std::vector<std::function<void(const Presentation&)>> presented;
    std::vector<std::function<void(const Error&)>> refused;

    [[nodiscard]] bool empty() const {
        return committed.empty() && submitted.empty() && presented.empty() && refused.empty();
    }
};

/// Stores the callbacks of transactions until their events arrive. It never runs or destroys a callback,
/// because it is called under the connection's lock: it moves each callback to `due`.
class Callbacks {
public:
    explicit Callbacks(DueCalls& due) : due_(due) {}

    void add(wire::Serial serial, TransactionCallbacks callbacks);
    void add_release(wire::Serial serial, std::uint32_t frame, std::function<void(Fence)> callback);
    [[nodiscard]] bool has_refusal_callback(wire::Serial serial) const;
    void schedule(wire::Event& event);
    void refuse_all(const Error& reason);

private:
    void refuse(wire::Serial serial, const Error& reason);

    DueCalls& due_;
    std::map<wire::Serial, TransactionCallbacks> transactions_;
    std::map<std::pair<wire::Serial, std::uint32_t>, std::function<void(Fence)>> releases_;
};

}  // namespace surface::client
