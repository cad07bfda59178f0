#pragma once

#include "compositor/clients/client_registry.h"
#include "compositor/clients/privilege.h"
#include "compositor/clients/quota.h"

namespace surface::compositor {

/// Admission policy, client registry and resource accounting, shared by the native and Wayland front ends.
class Clients {
public:
    using Resource = ResourceAccounting::Resource;
    enum class Protocol : std::uint8_t { native, wayland };

    /// What the daemon keeps for each admitted client.
    struct Admission {
        Credentials credentials;
        Owner owner;
        Charge fds;  ///< The fds that the connection itself uses.
    };

    Clients(Policy policy, const ClientLimits& limits, Allocator& allocator);

    /// Checks that the peer process may connect, and that its user's limits allow one more connection with
    /// `fds` file descriptors. Logs a refusal.
    Result<Admission> admit(int socket, Protocol protocol, std::uint64_t fds);
    /// Returns an allocator for a new client of that user.
    [[nodiscard]] QuotaAllocator allocator_for(std::uint32_t uid) const {
        return {allocator_, limits_, accounting_, uid};
    }
    /// Counts the resource against the user's limit for it.
    Result<Charge> charge(std::uint32_t uid, Resource resource, std::uint64_t count) const;
    /// Logs each reason at most once per second, because any process can connect in a loop.
    void log_refusal(Protocol protocol, std::int32_t pid, const Error& reason);
    /// Disconnects the clients that are no longer admitted. Returns the previous policy.
    Policy reconfigure(Policy policy, const ClientLimits& limits);

    [[nodiscard]] const Policy& policy() const { return policy_; }
    [[nodiscard]] const ClientLimits& limits() const { return limits_; }
    /// The pointer is shared, because a buffer on the screen can outlive the front ends.
    [[nodiscard]] const std::shared_ptr<ResourceAccounting>& accounting() const { return accounting_; }
    [[nodiscard]] ClientRegistry& registry() { return registry_; }

private:
    Result<Charge> charge_connection(const Credentials& peer, Protocol protocol, std::uint64_t fds) const;

    Allocator& allocator_;
    Policy policy_;
    ClientLimits limits_;
    std::shared_ptr<ResourceAccounting> accounting_;
    ClientRegistry registry_;
    std::uint64_t last_session_ = 0;
    Instant refusals_since_;
    std::set<std::string> logged_refusals_;
};

}  // namespace surface::compositor
