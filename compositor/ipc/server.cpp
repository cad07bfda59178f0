#include "compositor/ipc/server.h"

#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

#include "compositor/service/log.h"
#include "protocol/untrusted_fds.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

Fd any_fd() {
    return Fd(::eventfd(0, EFD_CLOEXEC));
}

void turn_away(Fd socket, const Error& reason) {
    log_event({"refused", 0, true}, "turned a client away: {}", reason.message);
    wire::Channel channel(std::move(socket), 0);
    std::ignore = wire::send(channel, wire::Event{.body = wire::Goodbye{reason}});
    wire::close_socket(channel.release_socket());
}

}  // namespace

Result<std::unique_ptr<Server>> Server::create(SocketClaim socket, const Services& services) {
    std::unique_ptr<Server> server(new Server(std::move(socket), services));
    auto on_incoming = [self = server.get()](bool) { self->accept(); };
    server->incoming_ = TRY(services.loop.watch(server->socket_.fd(), on_incoming));
    return server;
}

Server::Server(SocketClaim socket, const Services& services)
    : socket_(std::move(socket)),
      spare_fd_(any_fd()),
      announcement_(services.loop, [this] { announce_displays(); }),
      trim_(services.loop, [this] { commons_.compositor.trim(); }),
      queues_(services.compositor, services.loop),
      tokens_(services.compositor, queues_),
      handovers_(services.compositor.clock()),
      held_(services.compositor, queues_),
      recovery_(services.compositor, socket_.path()),
      commons_{services, queues_, tokens_, handovers_, held_, recovery_} {
    commons_.compositor.listen_for_freshness([this](const Layer& layer) { announce_freshness(layer); });
    commons_.compositor.listen(this, [this] { announcement_.request(); });
    commons_.reserves->listen([this] { trim_.request(); });
}

Server::~Server() {
    // Ahead of the sessions, whose clients look at the files to see whether another daemon may come.
    recovery_.testament().close(socket_.is_inherited());
    socket_.withdraw();
    commons_.compositor.listen_for_freshness({});
    commons_.compositor.stop_listening(this);
    commons_.reserves->listen({});
}

void Server::reconfigure(const Policy& policy, const ClientLimits& limits) {
    commons_.policy = policy;
    commons_.limits = limits;
    commons_.reserves->set_user_fds(limits.user_fds);
    for (const auto& [key, session] : sessions_) {
        session->set_privilege(policy.of(session->owner().uid));
        note_privilege(*session);
    }
}

void Server::note_privilege(const Session& session) {
    listers_.erase(session.owner().session);
    if (session.privilege().has(Permission::list)) {
        listers_.insert(session.owner().session);
    }
}

void Server::announce_freshness(const Layer& layer) {
    const LayerQueue* queue = queues_.find(layer.id);
    const StaleCause cause = held_.has(layer)                            ? StaleCause::owner_gone
                             : queue != nullptr && queue->awaits_fence() ? StaleCause::fence
                                                                         : StaleCause::no_frame;
    constexpr std::array reasons{"no frame has come", "its frame's fence has not signalled",
                                 "its owner has gone"};
    log_event({layer.is_stale ? "stale" : "fresh", layer.owner.pid, layer.is_stale,
               static_cast<std::uint64_t>(layer.id)},
              "layer {} of process {} is {}{}", in_quotes(layer.name), layer.owner.pid,
              layer.is_stale ? "stale: " : "fresh again",
              layer.is_stale ? reasons[static_cast<std::size_t>(cause)] : "");
    const FreshnessEvent event{layer.id, layer.name, layer.owner.pid,
                               layer.is_stale ? std::optional(cause) : std::nullopt};
    for (const std::uint64_t lister : listers_) {
        sessions_.at(lister)->announce(event);
    }
    if (const auto owner = sessions_.find(layer.owner.session);
        owner != sessions_.end() && !listers_.contains(owner->first)) {
        owner->second->announce(event);
    }
}

void Server::announce_displays() {
    queues_.follow_layers();
    for (const auto& [key, session] : sessions_) {
        session->announce_displays();
    }
}

void Server::accept() {
    const auto accept_one = [this] { return Fd(::accept4(socket_.fd(), nullptr, nullptr, SOCK_CLOEXEC)); };
    Fd socket = accept_one();
    if (!socket && (errno == EMFILE || errno == ENFILE)) {
        // Left waiting, the client would keep the listener readable and the loop spinning.
        spare_fd_ = {};
        if (Fd unlucky = accept_one()) {
            turn_away(std::move(unlucky), {ErrorCode::limit, "the daemon has run out of file descriptors"});
        }
    }
    if (!spare_fd_) {
        spare_fd_ = any_fd();
    }
    if (!socket) {
        return;
    }
    const Result<Owner> owner = admit(socket);
    // The socket, what waits for room in it, and their watches.
    constexpr std::uint32_t fds_of_a_session = 5;
    Result<FdShare> fds = owner ? commons_.reserves->take_fds(owner->uid, fds_of_a_session) : owner.error();
    if (!fds) {
        turn_away(std::move(socket), fds.error());
        return;
    }
    auto on_ended = [this](Session& ended) {
        commons_.loop.defer([this, key = ended.owner().session] {
            listers_.erase(key);
            sessions_.erase(key);
        });
    };
    auto session = std::make_shared<Session>(std::move(socket), *owner, commons_.policy.of(owner->uid),
                                             std::move(*fds), commons_, on_ended);
    sessions_.emplace(owner->session, session);
    note_privilege(*session);
    session->start();
    session->peer().rest(recovery_.penalty_of(owner->pid));
}

Result<Owner> Server::admit(const Fd& socket) {
    ucred peer{};
    socklen_t length = sizeof peer;
    if (::getsockopt(socket.get(), SOL_SOCKET, SO_PEERCRED, &peer, &length) != 0) {
        return fail_errno("cannot tell who is connecting");
    }
    const auto sessions = std::ranges::count_if(
        sessions_, [&](const auto& entry) { return entry.second->owner().uid == peer.uid; });
    if (sessions >= commons_.limits.sessions_per_user) {
        return fail(ErrorCode::limit,
                    "user {} has {} sessions, which is the limit (user_sessions in [limits])", peer.uid,
                    sessions);
    }
    return Owner{peer.pid, peer.uid, commons_.compositor.new_session()};
}

}  // namespace surface::compositor
