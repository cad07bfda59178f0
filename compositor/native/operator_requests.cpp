#include "compositor/native/operator_requests.h"

#include <sys/socket.h>

#include "compositor/base/log.h"
#include "compositor/input/input.h"
#include "compositor/inspect/reports.h"
#include "compositor/inspect/stream.h"
#include "compositor/inspect/why.h"
#include "compositor/native/held_layers.h"
#include "compositor/native/layer_queues.h"
#include "compositor/native/own_layers.h"
#include "compositor/recovery/recovery.h"
#include "compositor/windows/windows.h"
#include "protocol/socket.h"
#include "shared/fail.h"
#include "shared/names.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

using Topic = wire::Inspect::Topic;

Result<> check_allowed(const Privilege& privilege, const wire::Inspect& request) {
    TRY(privilege.check(Permission::list, "inspect the daemon"));
    if (request.topic == Topic::recording || request.topic == Topic::scene) {
        TRY(privilege.check(Permission::capture, "store the layers' pixels"));
    }
    if (request.topic == Topic::aids && (request.turn_on | request.turn_off).any()) {
        TRY(privilege.check(Permission::control, "switch the on-screen aids"));
    }
    return {};
}

Result<> check_layer(const Scene& scene, const wire::Inspect& request) {
    const bool names_layer = request.topic == Topic::why || request.topic == Topic::queue;
    if (names_layer && (request.layer == display_root || scene.find(request.layer) == nullptr)) {
        return no_such_layer(request.layer);
    }
    if (const Layer* layer = scene.find(request.layer);
        request.topic == Topic::queue && layer->kind != LayerKind::buffer) {
        return fail(ErrorCode::invalid_argument, "{} is a {} layer, and only buffer layers have frames",
                    in_quotes(layer->name), name_of(layer->kind));
    }
    return {};
}

}  // namespace

Result<> OperatorRequests::inspect(wire::Serial serial, const wire::Inspect& request) {
    TRY(check_allowed(client_.privilege(), request));
    TRY(check_layer(context_.scene, request));
    Charge charge = TRY(context_.clients.charge(client_.owner().uid, Clients::Resource::inspections, 1));
    Charge fds = TRY(client_.allocator().take_fds(2));
    auto [ours, theirs] = TRY(wire::create_socket_pair());
    // With reading shut down, the client cannot send fds, so closing the socket can never block.
    ::shutdown(ours.get(), SHUT_RD);
    std::shared_ptr<StreamWriter> writer;
    try {
        writer = std::make_shared<StreamWriter>(std::move(ours));
    } catch (const std::system_error& error) {
        return system_error("cannot start a thread", error.code().value());
    }
    inspection_ = {request, std::move(charge), std::move(fds), std::move(writer)};
    start_inspection();
    client_.answer({serial, wire::Linked{wire::PassedSocket(std::move(theirs))}});
    return {};
}

void OperatorRequests::start_inspection() {
    const wire::Inspect& request = inspection_->request;
    const std::shared_ptr<StreamWriter>& writer = inspection_->writer;
    const Compositor& compositor = context_.inspected;
    const auto answer = [&writer](Report report) {
        writer->send(0, std::move(report));
        writer->finish();
    };
    const auto find_queue = [this](LayerId layer) {
        const LayerQueue* queue = context_.queues.find(layer);
        return queue != nullptr ? &queue->half() : nullptr;
    };
    ClientRegistry& registry = context_.clients.registry();
    switch (request.topic) {
    case Topic::why: answer([why = explain(compositor, request.layer)] { return to_json(why); }); break;
    case Topic::queue: answer(report_queue(compositor, find_queue, request.layer)); break;
    case Topic::stats:
        answer(report_stats(
            compositor, find_queue, registry, client_.owner().session,
            {context_.input.idle(), context_.windows, context_.recovery.restart_state().restarts()}));
        break;
    case Topic::clients: answer(report_clients(compositor, context_.clients)); break;
    case Topic::aids:
        context_.outputs.set_aids((context_.outputs.aids() | request.turn_on) & ~request.turn_off);
        answer(report_aids(context_.outputs.aids()));
        break;
    case Topic::events:
        inspection_->stream =
            stream_events(context_.outputs, context_.events, registry, context_.loop, writer);
        break;
    case Topic::trace:
    case Topic::recording:
    case Topic::scene:
        inspection_->stream = stream_records(compositor, client_.owner().session, writer, request.topic);
        break;
    case Topic::end: break;
    }
}

Result<> OperatorRequests::serve(wire::Serial serial, const wire::Inspect& request) {
    if (request.topic == wire::Inspect::Topic::end) {
        if (inspection_ && inspection_->stream) {
            inspection_->stream->finish();
        }
        return client_.confirm(serial, {});
    }
    inspection_.reset();
    return inspect(serial, request);
}

Result<> OperatorRequests::serve(wire::Serial serial, const wire::RemoveLayer& request) {
    TRY(client_.privilege().check(Permission::control, "remove a layer"));
    const Layer* layer = context_.scene.find(request.layer);
    if (layer == nullptr || layer->id == display_root) {
        return no_such_layer(request.layer);
    }
    const auto is_that_placeholder = [&request](LayerId id, const Owner&) { return id == request.layer; };
    if (context_.windows.supervision().release_if(is_that_placeholder) > 0) {
        log_event({"removed"}, "user {} removes the picture of a closed window", client_.owner().uid);
        return client_.confirm(serial, {});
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
    found += context_.windows.supervision().release_if(
        [&](LayerId, const Owner& owner) { return owner.session != 0 && matches({owner.pid, owner.uid}); });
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
            inspection_ ? check_allowed(client_.privilege(), inspection_->request) : Result<>();
        !allowed) {
        // The reason goes first, so that the reader has it when the stream ends.
        client_.answer({.body = wire::Refused{client_.log_revocation(allowed.error())}});
        inspection_.reset();
    }
}

}  // namespace surface::compositor
