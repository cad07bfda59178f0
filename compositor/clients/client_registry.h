#pragma once

#include <functional>
#include <map>
#include <memory>

#include "compositor/clients/credentials.h"
#include "compositor/clients/quota.h"
#include "compositor/scene/scene.h"

namespace surface::compositor {

/// Who is connected, through either front end.
class ClientRegistry : public std::enable_shared_from_this<ClientRegistry> {
public:
    struct Member {
        Owner owner;
        Credentials credentials;
        const QuotaAllocator* allocator = nullptr;
        std::function<std::size_t()> waiting_transactions;
        /// Ends the connection soon, and holds none of its layers. The member stays listed until then.
        std::function<void(const Error& reason)> disconnect;
        /// Takes one of its layers out of the scene. A Wayland app cannot be told that, so it is
        /// disconnected.
        std::function<void(LayerId layer, const Error& reason)> remove_layer;
    };
    using Listener = std::function<void(const Owner& owner, bool has_come)>;

    /// It is listed for as long as the result lives.
    std::shared_ptr<const void> enter(const Member& member) {
        members_.emplace(member.owner.session, member);
        tell(member.owner, true);
        return {nullptr, [self = shared_from_this(), owner = member.owner](const void*) {
                    self->members_.erase(owner.session);
                    self->tell(owner, false);
                }};
    }

    /// Oldest first.
    [[nodiscard]] const std::map<std::uint64_t, Member>& members() const { return members_; }
    void listen(const void* key, Listener listener) { listeners_[key] = std::move(listener); }
    void stop_listening(const void* key) { listeners_.erase(key); }

private:
    void tell(const Owner& owner, bool has_come) const {
        for (const auto& [key, listener] : listeners_) {
            listener(owner, has_come);
        }
    }

    std::map<std::uint64_t, Member> members_;
    std::map<const void*, Listener> listeners_;
};

}  // namespace surface::compositor
