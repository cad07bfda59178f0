#pragma once

#include <cstdint>

namespace surface::compositor {

/// Who pays for a layer's share of a frame. Any value but the two that are named is the session that owns the
/// layer. All critical layers and their descendants share one account.
enum class Account : std::int64_t { critical = -1, daemon = 0 };

/// The user of Account::critical. No process has this uid.
inline constexpr std::uint32_t critical_user = UINT32_MAX;

constexpr std::uint64_t session_of(Account account) {
    return static_cast<std::uint64_t>(account);
}

}  // namespace surface::compositor
