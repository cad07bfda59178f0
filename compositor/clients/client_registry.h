#pragma once

#include <functional>
#include <map>
#include <memory>

#include "compositor/base/signal.h"
#include "compositor/clients/credentials.h"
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

}  // namespace surface::compositor
