#pragma once

#include <functional>
#include <map>
#include <memory>

#include "compositor/base/signal.h"
#include "compositor/clients/privilege.h"
#include "compositor/clients/quota.h"
#include "compositor/scene/scene.h"

namespace surface::compositor {

/// The connected clients of both front ends.
class ClientRegistry {
public:
    struct Member {
        Owner owner;
        Credentials credentials;
        const QuotaAllocator* allocator = nullptr;
        std::function<std::size_t()> waiting_transactions;
        /// Ends the connection soon, and ignores its layers' holds. The client stays listed until then.
        std::function<void(const Error& reason)> disconnect;
        /// Removes one of the client's layers. Wayland has no event for that, so a Wayland app is
        /// disconnected.
        std::function<void(LayerId layer, const Error& reason)> remove_layer;
    };
    /// Keeps a client in the registry until the entry is destroyed.
    class Entry {
    public:
        Entry(ClientRegistry& registry, const Member& member) : registry_(registry), owner_(member.owner) {
            registry.members_.emplace(owner_.session, member);
            registry.changed.emit(owner_, true);
        }
        Entry(const Entry&) = delete;
        Entry& operator=(const Entry&) = delete;
        ~Entry() {
            registry_.members_.erase(owner_.session);
            registry_.changed.emit(owner_, false);
        }

    private:
        ClientRegistry& registry_;
        Owner owner_;
    };

    /// Oldest first.
    [[nodiscard]] const std::map<std::uint64_t, Member>& members() const { return members_; }

    /// A client has connected (true) or has gone (false).
    Signal<const Owner&, bool> changed;

private:
    std::map<std::uint64_t, Member> members_;
};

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
        return {allocator_, limits_of(uid), accounting_, uid};
    }
    /// Counts the resource against the user's limit for it.
    Result<Charge> charge(std::uint32_t uid, Resource resource, std::uint64_t count) const;
    /// Logs each reason at most once per second, because any process can connect in a loop.
    void log_refusal(Protocol protocol, std::int32_t pid, const Error& reason);
    /// Disconnects the clients that are no longer admitted. Returns the previous policy.
    Policy reconfigure(Policy policy, const ClientLimits& limits);

    [[nodiscard]] const Policy& policy() const { return policy_; }
    /// [limits], with the values of the user's [[user]] entry. The reference stays valid, and follows
    /// reloads.
    [[nodiscard]] const ClientLimits& limits_of(std::uint32_t uid) const;
    /// The pointer is shared, because a buffer on the screen can outlive the front ends.
    [[nodiscard]] const std::shared_ptr<ResourceAccounting>& accounting() const { return accounting_; }
    [[nodiscard]] ClientRegistry& registry() { return registry_; }

private:
    Result<Charge> charge_connection(const Credentials& peer, std::uint64_t fds) const;
    [[nodiscard]] ClientLimits compute_limits_of(std::uint32_t uid) const;

    Allocator& allocator_;
    Policy policy_;
    ClientLimits limits_;
    mutable std::map<std::uint32_t, ClientLimits> limits_of_users_;
    std::shared_ptr<ResourceAccounting> accounting_;
    ClientRegistry registry_;
    std::uint64_t last_session_ = 0;
    Instant refusals_since_;
    std::set<std::string> logged_refusals_;
};

}  // namespace surface::compositor
