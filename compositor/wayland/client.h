#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>

#include "compositor/wayland/context.h"
#include "compositor/wayland/object.h"
#include "compositor/wayland/socket_relay.h"

namespace surface::compositor::wayland {

class CommitQueue;
class Seat;

/// One connection. Its objects keep this alive while they are destroyed after it has ended.
class Client final : public std::enable_shared_from_this<Client>, private SocketRelay::Listener {
public:
    /// `fds` are the relay's. `on_ended` runs before the client's objects are destroyed.
    static Result<std::shared_ptr<Client>> create(Fd socket, const Context& context, const Credentials& peer,
                                                  Charge fds, std::function<void(const wl_client*)> on_ended);
    Client(const Client&) = delete;
    Client& operator=(const Client&) = delete;
    ~Client() override;

    /// Follows a reload. The client ends if it has bound a global that it may no longer use.
    void set_privilege(Privilege privilege);
    /// It has bound a global that takes this permission.
    void note_use_of(Permission permission) { used_permissions_.insert(permission); }
    /// For a request that libwayland has given a placeholder.
    ClientFd take_fd() { return relay_.take_fd(); }

    /// Ends it for having passed a limit.
    void disconnect(const std::string& reason);
    /// Logs why it is about to end. False if it has ended, or that has been done.
    bool note_end(const std::string& reason);
    void count_object(int change);
    void add_surface();
    void remove_surface() { surface_charges_.pop_back(); }
    /// Has `send` send an event that carries an fd, or ends the client if it has left too many unread.
    bool send_fd(const std::function<void()>& send);
    /// Likewise for another client's request, which must not end this one: the event is dropped.
    void relay_fd(const std::function<void()>& send);
    /// It is far behind with reading its events.
    [[nodiscard]] bool is_congested() const;
    /// Calls back once it no longer is, unless it has ended. That replaces the callback with the same key.
    void when_caught_up(const void* key, std::function<void()> callback);

    /// False once it has ended; no object may be made for it then.
    [[nodiscard]] bool is_alive() const { return connection_ != nullptr; }
    [[nodiscard]] wl_client* connection() const { return connection_; }
    [[nodiscard]] const Context& context() const { return context_; }
    [[nodiscard]] const Owner& owner() const { return owner_; }
    [[nodiscard]] const Privilege& privilege() const { return privilege_; }
    QuotaAllocator& allocator() { return allocator_; }
    CommitQueue& commits() { return *commits_; }
    Seat& seat() { return *seat_; }

private:
    struct DestroyListener : wl_listener {
        Client* client;
    };

    Client(Fd socket, const Context& context, const Credentials& peer, Charge fds);
    void end();
    void charge_objects();

    void dispatch() override;
    Result<Charge> take_fds(std::uint64_t count) override { return allocator_.take_fds(count); }
    void on_violation(const Error& reason) override { disconnect(reason.message); }
    void on_hung_up() override { wl_client_destroy(connection_); }
    void on_caught_up() override;
    Result<> send_fd_within(std::size_t max_unread, const std::function<void()>& send);

    wl_client* connection_ = nullptr;
    const Context& context_;
    Owner owner_;
    Privilege privilege_;
    Charge fds_;
    SocketRelay relay_;
    std::set<Permission> used_permissions_;
    std::function<void(const wl_client*)> on_ended_;
    DestroyListener listener_{};
    QuotaAllocator allocator_;
    std::unique_ptr<CommitQueue> commits_;
    std::unique_ptr<Seat> seat_;
    std::optional<ClientRegistry::Entry> registry_entry_;
    int objects_ = 0;
    std::vector<Charge> object_charges_;   ///< Of the user's memory, for a block each.
    std::vector<Charge> surface_charges_;  ///< Their shares of the user's layers.
    std::vector<Charge> unread_fds_;
    std::map<const void*, std::function<void()>> on_caught_up_;

    bool is_ending_ = false;
};

}  // namespace surface::compositor::wayland
