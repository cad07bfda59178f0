#include "compositor/wayland/client.h"

#include <linux/sockios.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "compositor/service/log.h"
#include "compositor/wayland/commit_queue.h"
#include "compositor/wayland/seat.h"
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
      seat_(std::make_unique<Seat>(*this)) {
    listener_.client = this;
    listener_.notify = [](wl_listener* listener, void* /*connection*/) {
        const auto self = static_cast<Listener*>(listener)->client->shared_from_this();
        self->connection_ = nullptr;
        self->commits_->clear();
        self->on_ended_();
    };
    wl_client_add_destroy_listener(connection, &listener_);
}

Client::~Client() = default;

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
    log("ended the Wayland connection of process {}: {}", owner_.pid, printable(reason));
    return true;
}

void Client::count_object(int change) {
    objects_ += change;
    if (objects_ > most::objects) {
        expel(fmt::format("it has more than {} objects, which is the limit", most::objects));
    }
}

void Client::count_surface(int change) {
    surfaces_ += change;
    if (std::cmp_greater(surfaces_, most::surfaces)) {
        expel(fmt::format("it has more than {} surfaces, which is the limit", most::surfaces));
    }
}

bool Client::may_send_fd() {
    if (!is_alive()) {
        return false;
    }
    wl_client_flush(connection_);
    if (int unread = 0; ::ioctl(wl_client_get_fd(connection_), SIOCOUTQ, &unread) == 0 && unread == 0) {
        unread_fds_ = 0;
    }
    if (++unread_fds_ > most::unread_fds) {
        expel(fmt::format("it has left more than {} file descriptors unread", most::unread_fds));
    }
    return !is_ending_;
}

bool Client::is_congested() const {
    return is_alive() && !poll_until(wl_client_get_fd(connection_), POLLOUT, Instant{});
}

}  // namespace surface::compositor::wayland
