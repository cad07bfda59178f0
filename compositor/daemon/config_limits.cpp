#include "compositor/daemon/config_limits.h"

#include <array>

#include "shared/fail.h"
#include "shared/limits.h"

namespace surface::compositor {
namespace {

template <auto Member, std::uint64_t Unit = 1, std::int32_t Most = 1'000'000'000>
Result<> read_limit(const TomlValue& value, ClientLimits& limits) {
    const std::int32_t number = TRY(value.whole_number());
    if (number < 1 || number > Most) {
        return value.mismatch(fmt::format("a number from 1 to {}", Most));
    }
    limits.*Member = static_cast<std::remove_reference_t<decltype(limits.*Member)>>(number * Unit);
    return {};
}

constexpr std::uint64_t mib = 1U << 20U;

constexpr auto keys = std::to_array<Key<ClientLimits>>({
    {"layers", read_limit<&ClientLimits::layers>},
    {"buffers", read_limit<&ClientLimits::buffers>},
    {"buffer_mib", read_limit<&ClientLimits::buffer_bytes, mib>},
    {"fds", read_limit<&ClientLimits::session_fds>},
    {"transactions", read_limit<&ClientLimits::waiting_transactions>},
    {"requests_per_second", read_limit<&ClientLimits::request_rate>},
    {"hold_seconds",
     read_limit<&ClientLimits::hold_seconds, 1, static_cast<std::int32_t>(limits::max_seconds)>},
    {"user_sessions", read_limit<&ClientLimits::sessions_per_user>},
    {"user_layers", read_limit<&ClientLimits::user_layers>},
    {"user_buffer_mib", read_limit<&ClientLimits::user_buffer_bytes, mib>},
    {"user_state_mib", read_limit<&ClientLimits::user_state_bytes, mib>},
    {"user_fds", read_limit<&ClientLimits::user_fds>},
    {"user_transactions", read_limit<&ClientLimits::user_transactions>},
    {"user_requests_per_second", read_limit<&ClientLimits::user_request_rate>},
});

}  // namespace

Keys<ClientLimits> limit_keys() {
    return keys;
}

}  // namespace surface::compositor
