#include "compositor/wayland/client.h"

#include <sys/socket.h>
#include <wayland-server-core.h>

#include <array>
#include <cstdio>
#include <optional>

#include "compositor/base/log.h"
#include "compositor/wayland/commit_queue.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/layer_shell.h"
#include "compositor/wayland/pinger.h"
#include "compositor/wayland/seat.h"
#include "compositor/wayland/socket_relay.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor::wayland {
namespace {

/// The process whose requests are being dispatched. libwayland would name the daemon in its messages, because
/// the daemon is the peer of all its sockets: see SocketRelay.
thread_local std::optional<std::int32_t> dispatched_pid;

void log_for_libwayland(const char* format, va_list values) {
    std::array<char, 256> buffer{};
    std::vsnprintf(buffer.data(), buffer.size(), format, values);
    std::string_view line = buffer.data();
    line = line.substr(0, std::min(line.find('\n'), line.find(" (pid ")));
    if (dispatched_pid) {
        log("libwayland, serving process {}: {}", *dispatched_pid, printable(line));
    } else {
        log("libwayland: {}", printable(line));
    }
}

}  // namespace

void redirect_libwayland_log() {
    wl_log_set_handler_server(log_for_libwayland);
}

Result<std::shared_ptr<Client>> Client::create(Fd socket, const Context& context,
                                               Clients::Admission admission,
                                               std::function<void(const wl_client*)> on_ended) {
    std::shared_ptr<Client> self(new Client(std::move(socket), context, std::move(admission)));
    Client* client = self.get();
    Fd inner = TRY(self->relay_.start(context.loop, [client] {
        return std::shared_ptr<Listener>(client->shared_from_this(), static_cast<Listener*>(client));
    }));
    self->connection_ = wl_client_create(context.display, inner.get());
    if (self->connection_ == nullptr) {
        return fail_errno("cannot serve the connection");
    }
    std::ignore = inner.release();
    self->on_ended_ = std::move(on_ended);
    self->listener_.client = client;
    self->listener_.notify = [](wl_listener* listener, void* /*connection*/) {
        static_cast<DestroyListener*>(listener)->client->shared_from_this()->end();
    };
    wl_client_add_destroy_listener(self->connection_, &self->listener_);
    self->registry_entry_.emplace(
        context.clients.registry(),
        ClientRegistry::Member{
            .owner = self->owner(),
            .credentials = self->admission_.credentials,
            .allocator = &self->allocator_,
            .waiting_transactions = [client] { return client->commits_->size(); },
            .disconnect = [client](const Error& reason) { client->remove(reason); },
            .remove_layer = [client](LayerId /*layer*/, const Error& reason) { client->remove(reason); }});
    return self;
}

Client::Client(Fd socket, const Context& context, Clients::Admission admission)
    : context_(context),
      admission_(std::move(admission)),
      relay_(std::move(socket), context.clients.accounting()->closer_of(owner().uid), context.placeholder_fd,
             context.budgets, owner().session),
      allocator_(context.clients.allocator_for(owner().uid)),
      file_copier_(context.copying_threads, owner().uid),
      commits_(std::make_unique<CommitQueue>(*this)),
      pinger_(std::make_unique<Pinger>(context.clock)),
      seat_(std::make_unique<Seat>(*this)) {}

Client::~Client() = default;

void Client::end() {
    wl_client* connection = std::exchange(connection_, nullptr);
    wl_client_flush(connection);
    Fd socket = relay_.close();
    if (!unread_fds_.empty() && !is_drained(socket.get())) {
        unread_fds_.push_back(std::move(admission_.fds));
        context_.unread_fds.keep(std::move(socket), std::move(unread_fds_));
    } else {
        wire::close_socket(std::move(socket));
    }
    caught_up_ = {};
    commits_->clear();
    registry_entry_.reset();
    on_ended_(connection);
}

void Client::dispatch() {
    dispatched_pid = owner().pid;
    wl_event_loop_dispatch(wl_display_get_event_loop(context_.display), 0);
    dispatched_pid.reset();
}

void Client::enforce_privilege(const Privilege& before) {
    for (const Permission permission : used_permissions_) {
        if (const Result<> allowed = privilege().check(permission, "use a protocol that it has bound");
            !allowed) {
            disconnect("the configuration has changed: " + allowed.error().message);
        }
    }
    // A layer surface gets its display when it is created, and cannot be moved to another.
    if (used_permissions_.contains(Permission::shell) && !privilege().has_restrictions_of(before)) {
        disconnect("the configuration has changed where its panels may be");
    }
}

void Client::disconnect(const std::string& reason) {
    if (note_end(reason)) {
        wl_client_post_implementation_error(connection_, "%s", reason.c_str());
        wl_client_flush(connection_);
        // Without this, libwayland would destroy the client only when its next request arrives.
        ::shutdown(wl_client_get_fd(connection_), SHUT_RDWR);
    }
}

void Client::remove(const Error& reason) {
    context_.windows.supervision().ignore_holds_of(owner().session);
    disconnect(reason.message);
}

void Client::note_is_keyboard() {
    if (!std::exchange(is_keyboard_, true)) {
        context_.layer_surfaces.arrange();
    }
}

bool Client::note_end(const std::string& reason) {
    if (!is_alive() || std::exchange(is_ending_, true)) {
        return false;
    }
    log_event({"ended", owner().pid, true}, "ended the Wayland connection of process {}: {}", owner().pid,
              printable(reason));
    return true;
}

void Client::count_object(int change) {
    objects_ += change;
    if (objects_ > max::objects) {
        disconnect(fmt::format("it has more than {} objects, which is the limit", max::objects));
    } else if (is_alive()) {
        charge_objects();
    }
}

void Client::charge_objects() {
    constexpr int block_objects = 256;
    // The memory that the daemon and libwayland together use for an object of weight 1.
    constexpr std::uint64_t object_bytes = 512;
    const auto blocks = static_cast<std::size_t>(std::max(objects_, 0) / block_objects);
    object_charges_.resize(std::min(object_charges_.size(), blocks));
    while (object_charges_.size() < blocks) {
        auto charge = context_.clients.charge(owner().uid, Clients::Resource::state_bytes,
                                              block_objects * object_bytes);
        if (!charge) {
            return disconnect(charge.error().message);
        }
        object_charges_.push_back(std::move(*charge));
    }
}

void Client::add_surface() {
    const ClientLimits& limits = context_.clients.limits_of(owner().uid);
    auto charge = context_.clients.charge(owner().uid, Clients::Resource::layers, 1);
    surface_charges_.push_back(charge ? std::move(*charge) : Charge());
    if (!charge) {
        disconnect(charge.error().message);
    } else if (surface_charges_.size() > limits.layers) {
        disconnect(fmt::format("it has more than {} surfaces, which is the limit ({})", limits.layers,
                               limits.source_of("layers")));
    } else if (surface_charges_.size() > max::surfaces) {
        disconnect(fmt::format("it has more than {} surfaces, which is the limit", max::surfaces));
    }
}

void Client::replace_window_scale(double before, double after) {
    if (before == after) {
        return;
    }
    window_scales_.extract(before);
    if (after != 0) {
        window_scales_.insert(after);
    }
    if (!window_scales_.empty() &&
        std::exchange(window_scale_, *window_scales_.rbegin()) != *window_scales_.rbegin() && is_alive()) {
        context_.displays.describe_again(*this);
    }
}

void Client::set_screen(std::optional<Size> size) {
    if (std::exchange(screen_, size) != size && is_alive()) {
        context_.displays.describe_again(*this);
    }
}

bool Client::send_fd(const std::function<void()>& send) {
    const Result<> sent = send_fd_within(max::unread_fds, send);
    if (!sent) {
        disconnect(sent.error().message);
    }
    return sent.has_value();
}

void Client::relay_fd(const std::function<void()>& send) {
    std::ignore = send_fd_within(max::unread_fds / 4, send);
}

Result<> Client::send_fd_within(std::size_t max_unread, const std::function<void()>& send) {
    if (!is_alive()) {
        return Error{ErrorCode::disconnected, "it has ended"};
    }
    if (relay_.has_read_all()) {
        unread_fds_.clear();
    }
    if (unread_fds_.size() >= max_unread) {
        return fail(ErrorCode::limit, "it has left more than {} file descriptors unread", max_unread);
    }
    unread_fds_.push_back(TRY(allocator_.take_fds(1)));
    send();
    // Flush now, so that the next has_read_all() sees this event in the socket.
    wl_client_flush(connection_);
    return {};
}

SignalConnection Client::when_caught_up(std::function<void()> callback) {
    if (is_alive()) {
        relay_.await_caught_up();
    }
    return caught_up_.connect(std::move(callback));
}

bool Client::is_congested() const {
    return is_alive() && relay_.is_congested();
}

}  // namespace surface::compositor::wayland
