#pragma once

#include <functional>

#include "protocol/messages.h"
#include "shared/pooled.h"

namespace surface::client {

/// What Session::dispatch() has yet to run.
using DueCalls = pooled::deque<pooled::function<void()>>;

/// What is to happen when the daemon answers a transaction.
struct TransactionCallbacks {
    pooled::vector<std::function<void(Instant)>> committed;
    pooled::vector<std::function<void(const Fence&)>> submitted;
    pooled::vector<std::function<void(const Presentation&)>> presented;
    pooled::vector<std::function<void(const Error&)>> refused;

    [[nodiscard]] bool empty() const {
        return committed.empty() && submitted.empty() && presented.empty() && refused.empty();
    }
};

/// Keeps the callbacks of transactions until their events come. It runs and destroys none: each ends in
/// `due`.
class Callbacks {
public:
    explicit Callbacks(DueCalls& due) : due_(due) {}

    void add(wire::Serial serial, TransactionCallbacks callbacks);
    void add_release(wire::Serial serial, std::uint32_t frame, std::function<void(Fence)> callback);
    [[nodiscard]] bool hears_refusal(wire::Serial serial) const;
    void line_up(wire::Event& event);
    void refuse_all(const Error& reason);

private:
    void refuse(wire::Serial serial, const Error& reason);

    DueCalls& due_;
    pooled::map<wire::Serial, TransactionCallbacks> transactions_;
    pooled::map<std::pair<wire::Serial, std::uint32_t>, std::function<void(Fence)>> releases_;
};

}  // namespace surface::client
