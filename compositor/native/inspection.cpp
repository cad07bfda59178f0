#include "compositor/native/inspection.h"

#include <sys/socket.h>

#include "compositor/inspect/reports.h"
#include "compositor/inspect/stream.h"
#include "compositor/inspect/why.h"
#include "compositor/native/layer_queues.h"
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

Result<> check_layer(const ServerContext& context, const wire::Inspect& request) {
    const bool names_layer = request.topic == Topic::why || request.topic == Topic::queue;
    if (names_layer && (request.layer == display_root || context.scene.find(request.layer) == nullptr)) {
        return no_such_layer(request.layer);
    }
    if (const Layer* layer = context.scene.find(request.layer);
        request.topic == Topic::queue && layer->kind != LayerKind::buffer) {
        return fail(ErrorCode::invalid_argument, "{} is a {} layer, and only buffer layers have frames",
                    in_quotes(layer->name), name_of(layer->kind));
    }
    return {};
}

}  // namespace

Result<std::unique_ptr<Inspection>> Inspection::open(const ServerContext& context, Client& client,
                                                     wire::Serial serial, const wire::Inspect& request) {
    TRY(check_allowed(client.privilege(), request));
    TRY(check_layer(context, request));
    std::unique_ptr<Inspection> self(new Inspection);
    self->request_ = request;
    self->charge_ = TRY(context.clients.charge(client.privilege().uid, Clients::Resource::inspections, 1));
    self->fds_ = TRY(client.allocator().take_fds(2));
    auto [ours, theirs] = TRY(wire::create_socket_pair());
    // With reading shut down, the client cannot send fds, so closing the socket can never block.
    ::shutdown(ours.get(), SHUT_RD);
    try {
        self->writer_ = std::make_shared<StreamWriter>(std::move(ours));
    } catch (const std::system_error& error) {
        return system_error("cannot start a thread", error.code().value());
    }
    self->start(context, request);
    client.answer({serial, wire::Linked{wire::PassedSocket(std::move(theirs))}});
    return self;
}

Inspection::Inspection() = default;
Inspection::~Inspection() = default;

void Inspection::start(const ServerContext& context, const wire::Inspect& request) {
    Compositor& compositor = context.compositor;
    const auto answer = [this](Report report) {
        writer_->send(0, std::move(report));
        writer_->finish();
    };
    const auto find_queue = [&context](LayerId layer) {
        const LayerQueue* queue = context.queues.find(layer);
        return queue != nullptr ? &queue->half() : nullptr;
    };
    ClientRegistry& registry = context.clients.registry();
    switch (request.topic) {
    case Topic::why: answer([why = explain(compositor, request.layer)] { return to_json(why); }); break;
    case Topic::queue: answer(report_queue(compositor, find_queue, request.layer)); break;
    case Topic::stats: answer(report_stats(compositor, find_queue, registry)); break;
    case Topic::clients: answer(report_clients(compositor.scene(), context.clients)); break;
    case Topic::aids:
        compositor.set_aids((compositor.aids() | request.turn_on) & ~request.turn_off);
        answer(report_aids(compositor.aids()));
        break;
    case Topic::events: stream_ = stream_events(compositor, registry, context.loop, writer_); break;
    case Topic::trace:
    case Topic::recording:
    case Topic::scene: stream_ = stream_records(compositor, writer_, request.topic); break;
    case Topic::end: break;
    }
}

Result<> Inspection::check_permissions(const Privilege& privilege) const {
    return check_allowed(privilege, request_);
}

void Inspection::finish() {
    if (stream_) {
        stream_->finish();
    }
}

}  // namespace surface::compositor
