#include "compositor/clients/clients.h"

#include <algorithm>

#include "compositor/base/log.h"
#include "shared/fail.h"

namespace surface::compositor {

Clients::Clients(Policy policy, const ClientLimits& limits)
    : policy_(std::move(policy)),
      limits_(limits),
      accounting_(std::make_shared<ResourceAccounting>(limits.fds)) {
    accounting_->set_user_fds(limits.user_fds);
}

Result<Clients::Admission> Clients::admit(int socket, Protocol protocol, std::uint64_t fds) {
    Result<Credentials> peer = credentials_of(socket);
    Result<Charge> charge = peer ? charge_connection(*peer, protocol, fds) : peer.error();
    if (!charge) {
        log_refusal(protocol, peer ? peer->pid : 0, charge.error());
        return charge.error();
    }
    return Admission{std::move(*peer), std::move(*charge)};
}

Result<Charge> Clients::charge_connection(const Credentials& peer, Protocol protocol,
                                          std::uint64_t fds) const {
    TRY(policy_.admit(peer));
    const bool is_wayland = protocol == Protocol::wayland;
    const auto count = std::ranges::count_if(registry_.members(), [&](const auto& entry) {
        return entry.second.owner.uid == peer.uid && entry.second.owner.is_wayland == is_wayland;
    });
    if (count >= limits_.sessions_per_user) {
        return fail(ErrorCode::limit, "user {} has {} {}, which is the limit (user_sessions in [limits])",
                    peer.uid, count, is_wayland ? "Wayland connections" : "sessions");
    }
    return accounting_->take_fds(peer.uid, fds);
}

void Clients::log_refusal(Protocol protocol, std::int32_t pid, const Error& reason) {
    if (const Instant now = std::chrono::steady_clock::now();
        now - refusals_since_ > std::chrono::seconds(1)) {
        refusals_since_ = now;
        logged_refusals_.clear();
    }
    const std::string_view client = protocol == Protocol::wayland ? "a Wayland client" : "a client";
    if (std::string line = fmt::format("turned {} away: {}", client, reason.message);
        logged_refusals_.insert(line).second) {
        log_event({"refused", pid, true}, "{}", line);
    }
}

Policy Clients::reconfigure(Policy policy, const ClientLimits& limits) {
    Policy before = std::exchange(policy_, std::move(policy));
    limits_ = limits;
    accounting_->set_user_fds(limits.user_fds);
    for (const auto& [session, member] : registry_.members()) {
        if (const Result<> admitted = policy_.admit(member.credentials); !admitted) {
            member.disconnect(within("the configuration has changed", admitted.error()));
        }
    }
    return before;
}

}  // namespace surface::compositor
