// The part of a session that unattended screens need: restoring, held layers, freshness, inspection and the
// rate limit.

#include "compositor/base/log.h"
#include "compositor/native/inspection.h"
#include "compositor/native/session.h"
#include "compositor/recovery/state_saver.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<> Session::serve(wire::Serial serial, wire::Restore mark) {
    if (!member_) {
        return Error{ErrorCode::invalid_state, "the session has not said that it keeps a ledger"};
    }
    if (mark == wire::Restore::await_picture) {
        context_.compositor.after_old_picture([weak = weak_from_this(), serial, awaited = await_frame()] {
            if (const auto self = weak.lock()) {
                self->answer({serial, wire::Done{}});
            }
        });
        return {};
    }
    if (mark == wire::Restore::done) {
        is_restoring_ = false;
        context_.saver.edits().finish_restoring(owner_.session);
        member_->note_restored();
        return confirm(serial, {});
    }
    is_restoring_ = true;
    member_->note_own_state_restored();
    // One that has gone is read on regardless, and must not pile up tasks.
    if (mark == wire::Restore::own_state_restored_waiting && context_.recovery.awaits_own_states() &&
        !std::exchange(awaits_own_states_, true)) {
        update_busy();
        context_.recovery.after_own_states([this, alive = weak_from_this()] {
            if (!alive.expired()) {
                awaits_own_states_ = false;
                update_busy();
            }
        });
    }
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::AdoptLayer& request) {
    TRY(check_unused(request.handle));
    const Layer& layer = context_.compositor.scene().at(TRY(layers_.adopt(request)));
    const bool is_under_display = layer.parent == display_root;
    answer({serial, wire::LayerList{{{.id = layer.id,
                                      .name = layer.name,
                                      .kind = layer.kind,
                                      .parent = is_under_display ? std::nullopt : layer.parent,
                                      .on_display = is_under_display,
                                      .properties = layer.properties,
                                      .relative_to = layer.anchor,
                                      .mirror_of = layer.source}}}});
    note_id(request.handle, layer.id);
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::WatchFreshness& /*request*/) {
    if (!freshness_) {
        freshness_.emplace();
    }
    return confirm(serial, {});
}

Result<> Session::serve(wire::Serial serial, const wire::Inspect& request) {
    if (request.topic == wire::Inspect::Topic::end) {
        if (inspection_) {
            inspection_->finish();
        }
        return confirm(serial, {});
    }
    const Instant start = std::chrono::steady_clock::now();
    inspection_.reset();
    inspection_ = TRY(Inspection::open(context_, *this, serial, request));
    // As for a listing of the layers.
    peer_.throttle(9 * (std::chrono::steady_clock::now() - start));
    return {};
}

void Session::announce(const FreshnessEvent& event) {
    if (freshness_ && (layers_.owns(event.layer) || privilege_.has(Permission::list))) {
        freshness_->push(event);
        sending_.request();
    }
}

void Session::note_id(wire::Handle handle, LayerId id) {
    if (member_) {
        acks_.add_layer({handle, id, context_.recovery.restart_state().id_mac_of(id, owner_.uid)});
        sending_.request();
    }
}

void Session::note_applied(wire::Serial serial, std::size_t changes, bool is_urgent) {
    if (!member_) {
        return;
    }
    acks_.add_transaction(serial, changes, is_urgent);
    // They wait here for a client that is behind, until there are so many that it is not read either.
    constexpr std::uint32_t max_waiting = 65536;
    if (!acks_.has_due_transactions()) {
        return;
    }
    if (!peer_.has_backlog()) {
        peer_.send({.body = acks_.take()});
    } else if (acks_.transactions() >= max_waiting) {
        peer_.answer({.body = acks_.take()});
    }
}

void Session::keep_to_rate(Instant now) {
    const ClientLimits& limits = context_.clients.limits();
    const Duration own = rate_.count(now, limits.request_rate);
    const Duration of_user =
        context_.clients.accounting()->requests_of(owner_.uid).count(now, limits.user_request_rate);
    if (std::max(own, of_user) < std::chrono::milliseconds(1)) {
        return;
    }
    if (!std::exchange(has_been_slowed_, true)) {
        log_event({"slowed", owner_.pid, true},
                  "process {} is held to {} requests a second ({}requests_per_second in [limits])",
                  owner_.pid, own >= of_user ? limits.request_rate : limits.user_request_rate,
                  own >= of_user ? "" : "user_");
    }
    peer_.throttle(std::max(own, of_user));
}

}  // namespace surface::compositor
