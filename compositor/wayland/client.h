#pragma once

#include <map>
#include <memory>
#include <string>

#include "compositor/wayland/context.h"
#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

class CommitQueue;
class Seat;

/// One connection. Its objects keep this alive while they are destroyed after it has ended.
class Client : public std::enable_shared_from_this<Client> {
public:
    /// `on_ended` runs before its objects are destroyed.
    Client(wl_client* connection, const Context& context, Owner owner, FdShare fds,
           std::function<void()> on_ended);
    Client(const Client&) = delete;
    Client& operator=(const Client&) = delete;
    ~Client();

    /// Ends it for having passed a limit.
    void expel(const std::string& reason);
    /// Logs why it is about to end. False if it has ended, or that has been done.
    bool note_end(const std::string& reason);
    void count_object(int change);
    void add_surface();
    void remove_surface() { surfaces_.pop_back(); }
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
    struct Listener : wl_listener {
        Client* client;
    };

    void end();
    Result<> send_fd_within(std::size_t most_unread, const std::function<void()>& send);

    wl_client* connection_;
    const Context& context_;
    Owner owner_;
    Privilege privilege_;
    FdShare fds_;
    std::function<void()> on_ended_;
    Listener listener_{};
    QuotaAllocator allocator_;
    std::unique_ptr<CommitQueue> commits_;
    std::unique_ptr<Seat> seat_;
    std::shared_ptr<const void> listing_;  ///< In the roster.
    int objects_ = 0;
    std::vector<std::shared_ptr<const void>> surfaces_;  ///< Their shares of the user's layers.
    std::vector<FdShare> unread_fds_;
    std::map<const void*, std::function<void()>> on_caught_up_;
    std::unique_ptr<wl_event_source, int (*)(wl_event_source*)> writable_{nullptr, wl_event_source_remove};
    bool is_ending_ = false;
};

}  // namespace surface::compositor::wayland
