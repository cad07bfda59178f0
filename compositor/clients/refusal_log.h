#pragma once

#include <set>

#include <surface/clock.h>

#include "compositor/base/log.h"
#include "compositor/clients/credentials.h"

namespace surface::compositor {

/// Logs refused connections. Anybody can connect in a loop, so each reason gets one line a second.
class RefusalLog {
public:
    void note(std::string_view kind_of_client, std::int32_t pid, const Error& reason) {
        if (const Instant now = std::chrono::steady_clock::now(); now - start_ > std::chrono::seconds(1)) {
            start_ = now;
            logged_.clear();
        }
        if (logged_.insert(reason.message).second) {
            log_event({"refused", pid, true}, "turned {} away: {}", kind_of_client, reason.message);
        }
    }

private:
    Instant start_;
    std::set<std::string> logged_;
};

}  // namespace surface::compositor
