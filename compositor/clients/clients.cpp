#include "compositor/clients/clients.h"

#include <sys/socket.h>

#include <algorithm>

#include "compositor/base/log.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

Result<Credentials> credentials_of(int socket) {
    ucred peer{};
    socklen_t length = sizeof peer;
    if (::getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &length) != 0) {
        return fail_errno("cannot tell who is connecting");
    }
    // The first call only finds the length of the list.
    length = 0;
    ::getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, nullptr, &length);
    std::vector<std::uint32_t> groups(length / sizeof(gid_t));
    if (!groups.empty() && ::getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, groups.data(), &length) != 0) {
        return fail_errno("cannot tell the groups of process {}", peer.pid);
    }
    groups.push_back(peer.gid);
    return Credentials{peer.pid, peer.uid, std::move(groups)};
}

}  // namespace

Clients::Clients(Policy policy, const ClientLimits& limits, Allocator& allocator)
    : allocator_(allocator),
      policy_(std::move(policy)),
      limits_(limits),
      accounting_(std::make_shared<ResourceAccounting>(limits.fds)) {}

Result<Clients::Admission> Clients::admit(int socket, Protocol protocol, std::uint64_t fds) {
    Result<Credentials> peer = credentials_of(socket);
    Result<Charge> fd_charge = peer ? charge_connection(*peer, fds) : peer.error();
    if (!fd_charge) {
        log_refusal(protocol, peer ? peer->pid : 0, fd_charge.error());
        return fd_charge.error();
    }
    const Owner owner{peer->pid, peer->uid, ++last_session_, protocol == Protocol::wayland};
    return Admission{std::move(*peer), owner, std::move(*fd_charge)};
}

Result<Charge> Clients::charge(std::uint32_t uid, Resource resource, std::uint64_t count) const {
    return accounting_->take(uid, resource, count, limits_of(uid));
}

const ClientLimits& Clients::limits_of(std::uint32_t uid) const {
    const auto [entry, is_new] = limits_of_users_.try_emplace(uid);
    if (is_new) {
        entry->second = compute_limits_of(uid);
    }
    return entry->second;
}

ClientLimits Clients::compute_limits_of(std::uint32_t uid) const {
    const Privilege& privilege = policy_.of(uid);
    ClientLimits limits = limits_;
    limits.entry = privilege.entry;
    for (const auto& [key, set] : privilege.limits) {
        set(limits);
        limits.keys_of_entry.insert(key);
    }
    if (limits.buffers != limits_.buffers) {
        limits.fit_buffers_to_fds();
    }
    return limits;
}

Result<Charge> Clients::charge_connection(const Credentials& peer, std::uint64_t fds) const {
    TRY(policy_.admit(peer));
    const ClientLimits& limits = limits_of(peer.uid);
    const auto count = std::ranges::count(registry_.members(), peer.uid,
                                          [](const auto& entry) { return entry.second.owner.uid; });
    if (count >= limits.sessions_per_user) {
        return fail(ErrorCode::limit, "user {} has {} sessions, which is the limit ({})", peer.uid, count,
                    limits.source_of("user_sessions"));
    }
    return accounting_->take_fds(peer.uid, fds, limits);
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
    for (auto& [uid, own] : limits_of_users_) {
        own = compute_limits_of(uid);
    }
    for (const auto& [session, member] : registry_.members()) {
        if (const Result<> admitted = policy_.admit(member.credentials); !admitted) {
            member.disconnect(within("the configuration has changed", admitted.error()));
        }
    }
    return before;
}

}  // namespace surface::compositor
