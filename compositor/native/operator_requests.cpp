#include "compositor/native/operator_requests.h"

#include "compositor/base/log.h"
#include "compositor/native/foreign_layers.h"
#include "compositor/native/held_layers.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {

Result<> OperatorRequests::serve(wire::Serial serial, const wire::Inspect& request) {
    if (request.topic == wire::Inspect::Topic::end) {
        if (inspection_) {
            inspection_->finish();
        }
        return client_.confirm(serial, {});
    }
    const Instant start = std::chrono::steady_clock::now();
    inspection_.reset();
    inspection_ = TRY(Inspection::open(context_, client_, serial, request));
    // The cost grows with all clients' layers, so limit the client to a tenth of the thread's time.
    client_.peer().throttle(9 * (std::chrono::steady_clock::now() - start));
    return {};
}

Result<> OperatorRequests::serve(wire::Serial serial, const wire::RemoveLayer& request) {
    TRY(client_.privilege().check(Permission::control, "remove a layer"));
    const Layer* layer = context_.scene.find(request.layer);
    if (layer == nullptr || layer->id == display_root) {
        return no_such_layer(request.layer);
    }
    if (is_daemon_layer(*layer)) {
        return check_can_link(*layer, Relation::parent);
    }
    log_event({"removed", layer->owner.pid, false, static_cast<std::uint64_t>(layer->id)},
              "user {} removes layer {} of process {}", client_.owner().uid, in_quotes(layer->name),
              layer->owner.pid);
    const auto& members = context_.clients.registry().members();
    if (layer->is_held) {
        context_.held.remove_if(
            [&request](LayerId held, const Credentials&) { return held == request.layer; });
    } else if (const auto member = members.find(layer->owner.session); member != members.end()) {
        member->second.remove_layer(request.layer, fail(ErrorCode::abandoned, "user {} has removed layer {}",
                                                        client_.owner().uid, in_quotes(layer->name)));
    }
    return client_.confirm(serial, {});
}

Result<> OperatorRequests::serve(wire::Serial serial, const wire::Disconnect& request) {
    TRY(client_.privilege().check(Permission::control, "end other clients"));
    const auto matches = [&request](const Credentials& client) {
        return request.by_user ? client.uid == request.id : std::cmp_equal(client.pid, request.id);
    };
    std::size_t found =
        context_.held.remove_if([&](LayerId, const Credentials& owner) { return matches(owner); });
    for (const auto& [session, member] : context_.clients.registry().members()) {
        if (session != client_.owner().session && matches(member.credentials)) {
            member.disconnect(fail(ErrorCode::abandoned, "user {} has asked for that", client_.owner().uid));
            ++found;
        }
    }
    if (found == 0) {
        return fail(ErrorCode::not_found, "{} {} has no connection and no held layer",
                    request.by_user ? "user" : "process", request.id);
    }
    return client_.confirm(serial, {});
}

Result<> OperatorRequests::serve(wire::Serial serial, const wire::Reload& /*request*/) {
    // `systemctl reload` must work even if the configuration takes an administrator's permissions away.
    if (!is_administrator(client_.owner().uid)) {
        TRY(client_.privilege().check(Permission::control, "reload the configuration"));
    }
    if (!context_.reload) {
        return Error{ErrorCode::unsupported, "this daemon has no configuration file"};
    }
    return client_.confirm(serial, context_.reload());
}

void OperatorRequests::enforce_privilege() {
    if (const Result<> allowed =
            inspection_ ? inspection_->check_permissions(client_.privilege()) : Result<>();
        !allowed) {
        // The reason goes first, so that the reader has it when the stream ends.
        client_.answer({.body = wire::Refused{client_.log_revocation(allowed.error())}});
        inspection_.reset();
    }
}

}  // namespace surface::compositor
