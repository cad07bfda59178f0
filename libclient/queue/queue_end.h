#pragma once

#include <memory>

#include "protocol/messages.h"

namespace surface::client {

/// This process's end of a queue whose other end is in the daemon. The connection calls it with the lock
/// held.
class QueueEnd {
public:
    virtual ~QueueEnd() = default;

    /// Fails if the daemon broke the protocol.
    virtual Result<> receive(wire::EventBody event) = 0;
    /// Every later call fails with `reason`.
    virtual void abandon(const Error& reason) = 0;
    /// The daemon has restarted, and has the session's layers again.
    virtual void resume() {}
    /// Its answer to the request that opened this.
    virtual void on_reopened(wire::EventBody& /*answer*/) {}
    /// To be destroyed without the lock.
    [[nodiscard]] virtual std::shared_ptr<void> take_listeners() = 0;
};

}  // namespace surface::client
