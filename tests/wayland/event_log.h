#pragma once

#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "compositor/base/log.h"

namespace surface::test {

/// Collects the names of the events that a daemon in this process logs.
class EventLog {
public:
    /// Returns the events since the last call.
    std::vector<std::string> take() const {
        const std::scoped_lock lock(mutex_);
        return std::exchange(events_, {});
    }

private:
    mutable std::mutex mutex_;
    mutable std::vector<std::string> events_;
    compositor::LogTap tap_{[this](std::string_view, const compositor::LogFields& fields) {
        const std::scoped_lock lock(mutex_);
        if (!fields.event.empty()) {
            events_.emplace_back(fields.event);
        }
    }};
};

}  // namespace surface::test
