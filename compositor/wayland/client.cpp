#include "compositor/wayland/client.h"

#include <poll.h>
#include <sys/socket.h>

#include "compositor/service/log.h"
#include "compositor/wayland/commit_queue.h"
#include "compositor/wayland/seat.h"
#include "compositor/wayland/unread_fds.h"
#include "shared/fail.h"
#include "shared/text.h"
#include "shared/wait.h"

namespace surface::compositor::wayland {

Client::Client(wl_client* connection, const Context& context, Owner owner, FdShare fds,
               std::function<void()> on_ended)
    : connection_(connection),
      context_(context),
      owner_(owner),
      privilege_(context.policy.of(owner.uid)),
      fds_(std::move(fds)),
      on_ended_(std::move(on_ended)),
      allocator_(context.allocator, context.limits, context.reserves, owner.uid),
      commits_(std::make_unique<CommitQueue>(*this)),
      seat_(std::make_unique<Seat>(*this)),
      listing_(context.roster->enter({owner, &allocator_, [this] { return commits_->size(); }})) {
    listener_.client = this;
    listener_.notify = [](wl_listener* listener, void* /*connection*/) {
        static_cast<Listener*>(listener)->client->shared_from_this()->end();
    };
    wl_client_add_destroy_listener(connection, &listener_);
}

Client::~Client() = default;

void Client::end() {
    const int socket = wl_client_get_fd(connection_);
    wl_client_flush(std::exchange(connection_, nullptr));
    if (!unread_fds_.empty() && !is_drained(socket)) {
        unread_fds_.push_back(fds_);
        context_.unread_fds.keep(socket, std::move(unread_fds_));
    }
    writable_.reset();
    on_caught_up_.clear();
    commits_->clear();
    listing_.reset();
    on_ended_();
}

void Client::expel(const std::string& reason) {
    if (note_end(reason)) {
        wl_client_post_implementation_error(connection_, "%s", reason.c_str());
        wl_client_flush(connection_);
        // Otherwise libwayland would wait for its next request to end it.
        ::shutdown(wl_client_get_fd(connection_), SHUT_RDWR);
    }
}

bool Client::note_end(const std::string& reason) {
    if (!is_alive() || std::exchange(is_ending_, true)) {
        return false;
    }
    log_event({"ended", owner_.pid, true}, "ended the Wayland connection of process {}: {}", owner_.pid,
              printable(reason));
    return true;
}

void Client::count_object(int change) {
    objects_ += change;
    if (objects_ > most::objects) {
        expel(fmt::format("it has more than {} objects, which is the limit", most::objects));
    }
}

void Client::add_surface() {
    const ClientLimits& limits = context_.limits;
    const auto share = context_.reserves->take(owner_.uid, Reserves::Good::layers, 1, limits.user_layers);
    surfaces_.push_back(share.value_or(nullptr));
    if (!share) {
        expel(share.error().message);
    } else if (surfaces_.size() > limits.layers) {
        expel(fmt::format("it has more than {} surfaces, which is the limit (layers in [limits])",
                          limits.layers));
    } else if (surfaces_.size() > most::surfaces) {
        expel(fmt::format("it has more than {} surfaces, which is the limit", most::surfaces));
    }
}

bool Client::send_fd(const std::function<void()>& send) {
    const Result<> sent = send_fd_within(most::unread_fds, send);
    if (!sent) {
        expel(sent.error().message);
    }
    return sent.has_value();
}

void Client::relay_fd(const std::function<void()>& send) {
    std::ignore = send_fd_within(most::unread_fds / 4, send);
}

Result<> Client::send_fd_within(std::size_t most_unread, const std::function<void()>& send) {
    if (!is_alive()) {
        return Error{ErrorCode::disconnected, "it has ended"};
    }
    if (is_drained(wl_client_get_fd(connection_))) {
        unread_fds_.clear();
    }
    if (unread_fds_.size() >= most_unread) {
        return fail(ErrorCode::limit, "it has left more than {} file descriptors unread", most_unread);
    }
    unread_fds_.push_back(TRY(allocator_.take_fds(1)));
    send();
    // So that the socket has it when that is next looked at.
    wl_client_flush(connection_);
    return {};
}

void Client::when_caught_up(const void* key, std::function<void()> callback) {
    const auto on_writable = [](int /*fd*/, std::uint32_t /*mask*/, void* data) {
        Client& self = *static_cast<Client*>(data);
        self.writable_.reset();
        for (const auto& entry : std::exchange(self.on_caught_up_, {})) {
            entry.second();
        }
        return 0;
    };
    on_caught_up_[key] = std::move(callback);
    if (is_alive() && !writable_) {
        writable_.reset(wl_event_loop_add_fd(wl_display_get_event_loop(context_.display),
                                             wl_client_get_fd(connection_), WL_EVENT_WRITABLE, on_writable,
                                             this));
    }
}

bool Client::is_congested() const {
    return is_alive() && !poll_until(wl_client_get_fd(connection_), POLLOUT, Instant{});
}

}  // namespace surface::compositor::wayland
