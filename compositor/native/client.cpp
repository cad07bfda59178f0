#include "compositor/native/client.h"

#include "compositor/base/log.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<> Client::confirm(wire::Serial serial, Result<> outcome) {
    if (outcome) {
        answer({serial, wire::Done{}});
    }
    return outcome;
}

Error Client::log_revocation(const Error& refusal) const {
    Error reason = within("the configuration has changed", refusal);
    log_event({"revoked", owner().pid, true}, "process {}: {}", owner().pid, reason.message);
    return reason;
}

}  // namespace surface::compositor
