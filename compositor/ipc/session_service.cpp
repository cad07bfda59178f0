// The part of a session that unattended screens need: restoring, held layers, freshness, inspection and the
// rate limit.

#include "compositor/inspect/inspection.h"
#include "compositor/ipc/session.h"
#include "compositor/ipc/state_saver.h"
#include "compositor/service/log.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<> Session::serve(wire::Serial serial, wire::Restore mark) {
    if (!member_) {
        return Error{ErrorCode::invalid_state, "the session has not said that it keeps a ledger"};
    }
    if (mark == wire::Restore::await_picture) {
        commons_.compositor.after_old_picture([weak = weak_from_this(), serial, awaited = await_frame()] {
            if (const auto self = weak.lock()) {
                self->answer({serial, wire::Done{}});
            }
        });
        return {};
    }
    if (mark == wire::Restore::done) {
        is_restoring_ = false;
        commons_.saver.edits().finish_restoring(owner_.session);
        member_->note_restored();
        return confirm(serial, {});
    }
    is_restoring_ = true;
    member_->note_offered();
    // One that has gone is read on regardless, and must not pile up tasks.
    if (mark == wire::Restore::offered_waiting && commons_.recovery.awaits_offers() &&
        !std::exchange(awaits_offers_, true)) {
        update_busy();
        commons_.recovery.after_offers([this, alive = weak_from_this()] {
            if (!alive.expired()) {
                awaits_offers_ = false;
                update_busy();
            }
        });
    }
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::AdoptLayer& request) {
    TRY(check_unused(request.handle));
    const Layer& layer = commons_.compositor.scene().at(TRY(layers_.adopt(request)));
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
    inspection_ = TRY(Inspection::open(commons_, *this, serial, request));
    // As for a listing of the layers.
    peer_.rest(9 * (std::chrono::steady_clock::now() - start));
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
        receipts_.add_layer({handle, id, commons_.recovery.testament().proof_of(id, owner_.uid)});
        sending_.request();
    }
}

void Session::note_applied(wire::Serial serial, std::size_t changes, bool is_urgent) {
    if (!member_) {
        return;
    }
    receipts_.add_transaction(serial, changes, is_urgent);
    // They wait here for a client that is behind, until there are so many that it is not read either.
    constexpr std::uint32_t most_waiting = 65536;
    if (!receipts_.has_due_transactions()) {
        return;
    }
    if (!peer_.has_backlog()) {
        peer_.tell({.body = receipts_.take()});
    } else if (receipts_.transactions() >= most_waiting) {
        peer_.answer({.body = receipts_.take()});
    }
}

void Session::keep_to_rate(Instant now) {
    const ClientLimits& limits = commons_.limits;
    const Duration own = rate_.count(now, limits.request_rate);
    const Duration of_user = commons_.reserves->requests_of(owner_.uid).count(now, limits.user_request_rate);
    if (std::max(own, of_user) < std::chrono::milliseconds(1)) {
        return;
    }
    if (!std::exchange(has_been_slowed_, true)) {
        log_event({"slowed", owner_.pid, true},
                  "process {} is held to {} requests a second ({}requests_per_second in [limits])",
                  owner_.pid, own >= of_user ? limits.request_rate : limits.user_request_rate,
                  own >= of_user ? "" : "user_");
    }
    peer_.rest(std::max(own, of_user));
}

}  // namespace surface::compositor
