#include "compositor/native/server.h"

#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

#include "compositor/base/log.h"
#include "compositor/core/compositor.h"
#include "compositor/input/input.h"
#include "compositor/native/critical_rules.h"
#include "protocol/untrusted_fds.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

Fd any_fd() {
    return Fd(::eventfd(0, EFD_CLOEXEC));
}

void send_refusal(Fd socket, const Error& reason) {
    wire::Channel channel(std::move(socket), 0);
    std::ignore = wire::send(channel, wire::Event{.body = wire::Goodbye{reason}});
    wire::close_socket(channel.release_socket());
}

}  // namespace

Server::Server(SocketClaim socket, EventLoop& loop, Compositor& compositor, Clients& clients, Input& input,
               Windows& windows)
    : socket_(std::move(socket)),
      spare_fd_(any_fd()),
      announcement_(loop, [this] { announce_displays(); }),
      trim_(loop, [this] { context_.outputs.trim(); }),
      critical_check_(loop, [this] { restrict_critical_layers(); }),
      queues_({loop, compositor.clock(), compositor.scene(), compositor.outputs(),
               compositor.transaction_queue(), compositor.frame_tracker(), compositor.events()}),
      tokens_(compositor.scene(), compositor.transaction_queue(), queues_),
      handovers_(compositor.clock()),
      held_(compositor.clock(), compositor.scene(), compositor.lifecycle(), queues_),
      recovery_(compositor.clock(), compositor.scene(), compositor.outputs(), compositor.lifecycle(),
                compositor.events(), windows.supervision(), socket_.path()),
      saver_(compositor.scene(), compositor.outputs(), compositor.lifecycle(), compositor.transaction_queue(),
             compositor.events(), input.focus(), windows.supervision(), loop, recovery_.restart_state()),
      critical_(loop, compositor.clock(), compositor.scene(), compositor.outputs(), compositor.events()),
      context_{loop,
               compositor.clock(),
               compositor.scene(),
               compositor.outputs(),
               compositor.lifecycle(),
               compositor.transaction_queue(),
               compositor.frame_tracker(),
               compositor.budgets(),
               CaptureContext(compositor),
               compositor.events(),
               compositor,
               clients,
               input,
               windows,
               queues_,
               tokens_,
               handovers_,
               held_,
               recovery_,
               saver_,
               critical_} {
    const auto on_restored_link = [this](const SceneTransaction::Link& link, std::uint32_t author) {
        tokens_.note(link, {.tokens = {}, .control_of = author});
        if (!context_.clients.policy().of(author).has(Permission::control)) {
            tokens_.revoke_control(author);
        }
    };
    CompositorEvents& events = compositor.events();
    connections_.push_back(saver_.edits().link_restored.connect(on_restored_link));
    connections_.push_back(saver_.edits().restored.connect(this, &Server::restrict_critical_layers));
    // Window rules place windows without a session's checks.
    connections_.push_back(context_.events.applied.connect([this](const SceneTransaction& transaction) {
        const auto makes_critical = [](const SceneTransaction::Change& edit) {
            return edit.change.values.critical;
        };
        if (!context_.scene.critical_layers().empty() &&
            (!transaction.links.empty() || std::ranges::any_of(transaction.changes, makes_critical))) {
            critical_check_.request();
        }
    }));
    connections_.push_back(events.freshness_changed.connect(this, &Server::announce_freshness));
    connections_.push_back(windows.supervision().fault_changed.connect(this, &Server::announce_stale_window));
    connections_.push_back(events.displays_changed.connect([this] { announcement_.request(); }));
    connections_.push_back(clients.accounting()->dma_buf_disposed.connect([this] { trim_.request(); }));
}

Server::~Server() {
    // Do this before the sessions end, because clients then check the files to see whether a restart follows.
    recovery_.restart_state().close(socket_.is_inherited());
    socket_.withdraw();
}

Result<> Server::start() {
    incoming_ = TRY(context_.loop.watch(socket_.fd(), [this](bool) { accept(); }));
    return {};
}

void Server::enforce_policy(const Policy& before) {
    const Policy& policy = context_.clients.policy();
    for (const auto& [key, session] : sessions_) {
        session->enforce_privilege();
        note_privilege(*session);
    }
    held_.remove_if([&policy](LayerId, const Credentials& owner) { return !policy.admit(owner); });
    restrict_layers(before);
    restrict_critical_layers();
}

void Server::restrict_critical_layers() {
    // One repair can bring another to light, as when two critical layers share an ancestor.
    while (!context_.scene.critical_layers().empty()) {
        const SceneTransaction repair = enforce_critical_rules(context_.scene, context_.clients.policy());
        if (repair.changes.empty() && repair.links.empty()) {
            return;
        }
        INVARIANT(context_.transaction_queue.apply(repair).has_value());
        for (const SceneTransaction::Link& cut : repair.links) {
            tokens_.note(cut, {});
        }
        for (const auto& [id, change] : repair.changes) {
            const Layer& layer = context_.scene.at(id);
            log_event(
                {"revoked", layer.owner.pid, true, static_cast<std::uint64_t>(id)},
                "layer {} of process {} is no longer critical: it depends on a user without the permission",
                in_quotes(layer.name), layer.owner.pid);
        }
    }
}

/// After a reload, undoes whatever the new policy no longer allows on existing layers.
void Server::restrict_layers(const Policy& before) {
    const Scene& scene = context_.scene;
    const auto has_lost_control = [&](std::uint32_t uid) {
        return before.of(uid).has(Permission::control) &&
               !context_.clients.policy().of(uid).has(Permission::control);
    };
    // A user who has linked others' layers may have no layer or session left.
    for (const std::uint32_t uid : tokens_.users_with_control_links()) {
        if (has_lost_control(uid)) {
            tokens_.revoke_control(uid);
        }
    }
    SceneTransaction transaction;
    for (const auto& [id, layer] : scene.layers()) {
        // The Windows class applies the new policy to Wayland layers.
        if (layer.owner.session == 0 || layer.owner.is_wayland) {
            continue;
        }
        const Privilege& privilege = context_.clients.policy().of(layer.owner.uid);
        LayerChange change;
        if ((layer.parent == display_root || layer.properties.critical) &&
            !privilege.has_restrictions_of(before.of(layer.owner.uid))) {
            change = privilege.confine(layer.properties);
        }
        if (has_lost_control(layer.owner.uid) &&
            layer.properties.hold > context_.clients.limits_of(layer.owner.uid).hold_seconds) {
            change.set(&LayerProperties::hold, context_.clients.limits_of(layer.owner.uid).hold_seconds);
        }
        if (change.given.any()) {
            transaction.changes.push_back({id, std::move(change)});
        }
    }
    INVARIANT(transaction.changes.empty() || context_.transaction_queue.apply(transaction).has_value());
    for (const auto& [id, change] : transaction.changes) {
        if (scene.at(id).is_held) {
            held_.update_hold(scene.at(id));
        }
    }
}

void Server::note_privilege(const Session& session) {
    listers_.erase(session.owner().session);
    if (session.privilege().has(Permission::list)) {
        listers_.insert(session.owner().session);
    }
}

void Server::announce_stale_window(const WindowFaultEvent& window, std::optional<WindowFault> before) {
    const bool is_stale = window.fault == WindowFault::stale;
    if (is_stale ? before != WindowFault::stale : before == WindowFault::stale && !window.fault) {
        for (const std::uint64_t lister : listers_) {
            sessions_.at(lister)->announce({window.window, window.app_id, window.pid,
                                            is_stale ? std::optional(StaleCause::no_frame) : std::nullopt});
        }
    }
}

void Server::announce_freshness(const Layer& layer) {
    const LayerQueue* queue = queues_.find(layer.id);
    const StaleCause cause = layer.is_held                               ? StaleCause::owner_gone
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
    queues_.update_from_layers();
    for (const auto& [key, session] : sessions_) {
        session->announce_displays();
    }
}

void Server::accept() {
    const auto accept_one = [this] { return Fd(::accept4(socket_.fd(), nullptr, nullptr, SOCK_CLOEXEC)); };
    Fd socket = accept_one();
    if (!socket && (errno == EMFILE || errno == ENFILE)) {
        // Accept and refuse the client. Otherwise the listening socket stays readable and the loop spins.
        spare_fd_ = {};
        if (Fd refused = accept_one()) {
            const Error reason{ErrorCode::limit, "the daemon has run out of file descriptors"};
            context_.clients.log_refusal(Clients::Protocol::native, 0, reason);
            send_refusal(std::move(refused), reason);
        }
    }
    if (!spare_fd_) {
        spare_fd_ = any_fd();
    }
    if (!socket) {
        return;
    }
    // The socket, the fds that wait for room in it, and their watches.
    constexpr std::uint32_t fds_of_a_session = 5;
    auto admission = context_.clients.admit(socket.get(), Clients::Protocol::native, fds_of_a_session);
    if (!admission) {
        send_refusal(std::move(socket), admission.error());
        return;
    }
    auto on_ended = [this](Session& ended) {
        context_.loop.defer([this, key = ended.owner().session] {
            const Budgets::Meter meter(context_.budgets, key, sessions_.at(key)->work_to_end());
            listers_.erase(key);
            sessions_.erase(key);
        });
    };
    auto session = std::make_shared<Session>(std::move(socket), std::move(*admission), context_, on_ended);
    sessions_.emplace(session->owner().session, session);
    note_privilege(*session);
    session->peer().start();
    session->peer().throttle(recovery_.penalty_of(session->owner().pid));
}

}  // namespace surface::compositor
