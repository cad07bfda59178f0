#pragma once

#include <memory>
#include <set>
#include <string>

#include "compositor/wayland/context.h"
#include "compositor/wayland/object.h"
#include "compositor/wayland/pool_file.h"
#include "compositor/wayland/socket_relay.h"

namespace surface::compositor::wayland {

class CommitQueue;
class Pinger;
class Seat;

/// Sends libwayland's messages to the daemon's log. The default handler can block on standard error, and
/// prints clients' strings unescaped.
void redirect_libwayland_log();

/// One Wayland connection. Its protocol objects keep the Client alive until the last of them is destroyed.
class Client final : public std::enable_shared_from_this<Client>, private SocketRelay::Listener {
public:
    /// `on_ended` runs before the client's objects are destroyed.
    static Result<std::shared_ptr<Client>> create(Fd socket, const Context& context,
                                                  Clients::Admission admission,
                                                  std::function<void(const wl_client*)> on_ended);
    Client(const Client&) = delete;
    Client& operator=(const Client&) = delete;
    ~Client() override;

    /// After a reload, disconnects a client that has bound a global which it may no longer use. A layer-shell
    /// client is also disconnected if its user's restrictions have changed.
    void enforce_privilege(const Privilege& before);
    /// Records that the client has bound a global that needs this permission.
    void note_use_of(Permission permission) { used_permissions_.insert(permission); }
    /// Returns the real fd for a request that got a placeholder from libwayland. See SocketRelay.
    ClientFd take_fd() { return relay_.take_fd(); }

    /// Logs the reason, sends it as an implementation error, and shuts the connection down.
    void disconnect(const std::string& reason);
    /// Logs why the connection is about to end. Returns false if it is already ending or has ended.
    bool note_end(const std::string& reason);
    void count_object(int change);
    void add_surface();
    void remove_surface() { surface_charges_.pop_back(); }
    /// Calls `send`, which sends an event with an fd. Disconnects a client with too many unread fds instead.
    bool send_fd(const std::function<void()>& send);
    /// Like send_fd(), but drops the event at the limit: one client must not get another disconnected.
    void relay_fd(const std::function<void()>& send);
    /// Whether the client is so far behind with reading events that its socket is filling up.
    [[nodiscard]] bool is_congested() const;
    /// Runs `callback` once, when the client is no longer congested.
    SignalConnection when_caught_up(std::function<void()> callback);

    /// Records that one of the client's windows has changed its container's scale. 0 stands for no window.
    void replace_window_scale(double before, double after);
    /// The greatest scale among the containers of the client's windows, or of the last window that it had.
    [[nodiscard]] double window_scale() const { return window_scale_; }

    /// If this is set, each wl_output claims to have that size, for a client that sizes its window by the
    /// outputs.
    [[nodiscard]] const std::optional<Size>& screen() const { return screen_; }
    void set_screen(std::optional<Size> size);

    /// Records that the client can type. Its layer surfaces then count as an on-screen keyboard.
    void note_is_keyboard();
    [[nodiscard]] bool is_keyboard() const { return is_keyboard_; }

    /// False once the connection has ended. No object may be created for the client after that.
    [[nodiscard]] bool is_alive() const { return connection_ != nullptr; }
    [[nodiscard]] wl_client* connection() const { return connection_; }
    [[nodiscard]] const Context& context() const { return context_; }
    [[nodiscard]] const Owner& owner() const { return admission_.owner; }
    [[nodiscard]] const Privilege& privilege() const { return context_.clients.policy().of(owner().uid); }
    QuotaAllocator& allocator() { return allocator_; }
    FileCopier& file_copier() { return file_copier_; }
    CommitQueue& commits() { return *commits_; }
    Pinger& pinger() { return *pinger_; }
    Seat& seat() { return *seat_; }

private:
    struct DestroyListener : wl_listener {
        Client* client;
    };

    Client(Fd socket, const Context& context, Clients::Admission admission);
    void end();
    void charge_objects();
    /// Disconnects the client for an operator, so its windows are not held.
    void remove(const Error& reason);

    void dispatch() override;
    Result<Charge> take_fds(std::uint64_t count) override { return allocator_.take_fds(count); }
    void on_violation(const Error& reason) override { disconnect(reason.message); }
    void on_hung_up() override { wl_client_destroy(connection_); }
    void on_caught_up() override { std::exchange(caught_up_, {}).emit(); }
    Result<> send_fd_within(std::size_t max_unread, const std::function<void()>& send);

    wl_client* connection_ = nullptr;
    const Context& context_;
    Clients::Admission admission_;
    SocketRelay relay_;
    std::set<Permission> used_permissions_;
    std::function<void(const wl_client*)> on_ended_;
    DestroyListener listener_{};
    QuotaAllocator allocator_;
    FileCopier file_copier_;
    std::multiset<double> window_scales_;
    double window_scale_ = 1;
    std::optional<Size> screen_;
    std::unique_ptr<CommitQueue> commits_;
    std::unique_ptr<Pinger> pinger_;
    std::unique_ptr<Seat> seat_;
    std::optional<ClientRegistry::Entry> registry_entry_;
    int objects_ = 0;
    std::vector<Charge> object_charges_;   ///< One charge of memory for each block of objects.
    std::vector<Charge> surface_charges_;  ///< Each surface counts as one of the user's layers.
    std::vector<Charge> unread_fds_;
    Signal<> caught_up_;

    bool is_keyboard_ = false;
    bool is_ending_ = false;
};

}  // namespace surface::compositor::wayland
