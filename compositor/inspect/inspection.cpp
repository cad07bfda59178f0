#include "compositor/inspect/inspection.h"

#include <sys/socket.h>

#include "compositor/inspect/reports.h"
#include "compositor/inspect/stream.h"
#include "compositor/inspect/why.h"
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

Result<> check_layer(const Commons& commons, const wire::Inspect& request) {
    const bool names_layer = request.topic == Topic::why || request.topic == Topic::queue;
    if (names_layer &&
        (request.layer == display_root || commons.compositor.scene().find(request.layer) == nullptr)) {
        return no_such_layer(request.layer);
    }
    if (const Layer* layer = commons.compositor.scene().find(request.layer);
        request.topic == Topic::queue && layer->kind != LayerKind::buffer) {
        return fail(ErrorCode::invalid_argument, "{} is a {} layer, and only buffer layers have frames",
                    in_quotes(layer->name), name_of(layer->kind));
    }
    return {};
}

}  // namespace

Result<std::unique_ptr<Inspection>> Inspection::open(const Commons& commons, Client& client,
                                                     wire::Serial serial, const wire::Inspect& request) {
    // Each has a thread.
    constexpr std::uint64_t most_of_user = 16;
    TRY(check_allowed(client.privilege(), request));
    TRY(check_layer(commons, request));
    std::unique_ptr<Inspection> self(new Inspection);
    self->request_ = request;
    self->share_ =
        TRY(commons.reserves->take(client.privilege().uid, Reserves::Good::inspections, 1, most_of_user));
    self->fds_ = TRY(client.allocator().take_fds(2));
    auto [ours, theirs] = TRY(wire::create_socket_pair());
    // Nothing comes back, so closing it can never block.
    ::shutdown(ours.get(), SHUT_RD);
    try {
        self->outlet_ = std::make_shared<Outlet>(std::move(ours));
    } catch (const std::system_error& error) {
        return system_error("cannot start a thread", error.code().value());
    }
    self->start(commons, request);
    client.answer({serial, wire::Linked{wire::PassedSocket(std::move(theirs))}});
    return self;
}

Inspection::Inspection() = default;
Inspection::~Inspection() = default;

void Inspection::start(const Commons& commons, const wire::Inspect& request) {
    Compositor& compositor = commons.compositor;
    const auto answer = [this](Report report) {
        outlet_->send(0, std::move(report));
        outlet_->finish();
    };
    switch (request.topic) {
    case Topic::why: answer([why = explain(compositor, request.layer)] { return to_json(why); }); break;
    case Topic::queue: answer(report_queue(commons, request.layer)); break;
    case Topic::stats: answer(report_stats(commons)); break;
    case Topic::clients: answer(report_clients(commons)); break;
    case Topic::aids:
        compositor.set_aids((compositor.aids() | request.turn_on) & ~request.turn_off);
        answer(report_aids(compositor.aids()));
        break;
    case Topic::events: stream_ = stream_events(commons, outlet_); break;
    case Topic::trace:
    case Topic::recording:
    case Topic::scene: stream_ = stream_records(compositor, outlet_, request.topic); break;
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
