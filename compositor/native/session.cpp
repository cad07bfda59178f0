#include "compositor/native/session.h"

#include "compositor/base/log.h"
#include "compositor/recovery/state_saver.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/overloaded.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

template <class Handler, class Body>
concept Serves = requires(Handler& handler, Body& body) { handler.serve(wire::Serial{}, body); };

/// Passes the request to the one handler that has a serve() overload for it.
template <class Body, class... Handlers>
Result<> route(wire::Serial serial, Body& body, Handlers&... handlers) {
    static_assert((int{Serves<Handlers, Body>} + ...) == 1,
                  "each request needs exactly one serve() overload");
    Result<> outcome;
    const auto try_handler = [&]<class Handler>(Handler& handler) {
        if constexpr (Serves<Handler, Body>) {
            outcome = handler.serve(serial, body);
        }
    };
    (try_handler(handlers), ...);
    return outcome;
}

/// The kernel clears a dma-buf while it allocates it. The size has not been checked yet.
Work work_to_allocate(Size size) {
    const auto side = [](std::int32_t pixels) {
        return static_cast<std::size_t>(std::clamp<std::int32_t>(pixels, 0, limits::buffer_side));
    };
    return {Work::Kind::allocate, 1 + side(size.width) * side(size.height) / 1024};
}

/// Whether the request has no effect but its answers.
bool is_query(const wire::RequestBody& body) {
    return std::visit(
        []<class Body>(const Body&) {
            return std::is_same_v<Body, wire::ListLayers> || std::is_same_v<Body, wire::ListDisplays> ||
                   std::is_same_v<Body, wire::Capture> || std::is_same_v<Body, wire::CreateVirtualDisplay> ||
                   std::is_same_v<Body, wire::ToDisplay> || std::is_same_v<Body, wire::AwaitTick> ||
                   std::is_same_v<Body, wire::ListWindows> || std::is_same_v<Body, wire::Inspect>;
        },
        body);
}

}  // namespace

Session::Session(Fd socket, Clients::Admission admission, const ServerContext& context,
                 std::function<void(Session&)> on_ended)
    : context_(context),
      admission_(std::move(admission)),
      on_ended_(std::move(on_ended)),
      restore_(
          *this, context.outputs, context.recovery, context.saver.edits(), [this] { sending_.request(); },
          [this] { update_busy(); }),
      allocator_(context.clients.allocator_for(admission_.owner.uid)),
      peer_(std::move(socket), context.loop, context.budgets, admission_.owner.session,
            context.clients.accounting()->closer_of(admission_.owner.uid), *this),
      layers_(context, admission_),
      queue_ends_(context, *this, layers_),
      transactions_(context, *this, layers_),
      layer_requests_(*this, layers_, restore_, context),
      display_requests_(*this, layers_, context),
      buffer_requests_(*this, queue_ends_, transactions_, context),
      input_(context.input.receivers(), admission_.owner.session, peer_, layers_),
      input_requests_(*this, layers_, context),
      window_requests_(*this, layers_, context.windows),
      operator_requests_(*this, context),
      listing_(context.clients.registry(), registry_entry()) {}

Work Session::work_for(const wire::Request& request) const {
    const Scene& scene = context_.scene;
    if (const auto* apply = std::get_if<wire::Apply>(&request.body)) {
        return transactions_.work_for(*apply);
    }
    if (const auto* destroy = std::get_if<wire::Destroy>(&request.body)) {
        return work_to_destroy(destroy->handle);
    }
    if (const auto* to_queue = std::get_if<wire::ToQueue>(&request.body)) {
        if (const auto* allocate = std::get_if<queue::Allocate>(&to_queue->message.body)) {
            return work_to_allocate(allocate->spec.size);
        }
    }
    const bool scans = std::holds_alternative<wire::ListLayers>(request.body) ||
                       std::holds_alternative<wire::Inspect>(request.body) ||
                       std::holds_alternative<wire::FocusLayer>(request.body);
    return scans ? Work{Work::Kind::scan, scene.size() + 1} : Work();
}

Work Session::work_to_destroy(wire::Handle handle) const {
    return {Work::Kind::destroy, layers_.layers_to_detach(handle)};
}

Work Session::work_to_end() const {
    const auto layers = context_.scene.sessions().find(owner().session);
    return layers != context_.scene.sessions().end() ? Work{Work::Kind::destroy, layers->second.count}
                                                     : Work();
}

Result<> Session::on_request(wire::Request request, Instant now) {
    context_.recovery.restart_state().note_serving(owner().pid, now);
    Result<> outcome = handle(request);
    RestartState::note_served();
    limit_request_rate(now);
    return outcome;
}

Result<> Session::handle(wire::Request& request) {
    if (!has_greeted_) {
        return greet(request);
    }
    if (peer_.has_gone() && is_query(request.body)) {
        return {};
    }
    const auto refuse_if_failed = [&](const Result<>& outcome) {
        if (!outcome) {
            answer({request.serial, wire::Refused{outcome.error()}});
        }
        return Result<>{};
    };
    return std::visit(
        Overloaded{
            [](wire::Hello&) -> Result<> { return Error{ErrorCode::protocol, "a second hello"}; },
            [&](wire::ToQueue& body) { return queue_ends_.pass(std::move(body)); },
            [&](wire::ToDisplay& body) { return display_requests_.pass(std::move(body)); },
            [&](wire::Unusable& body) { return refuse_if_failed(body.error); },
            [&](wire::Destroy& body) { return refuse_if_failed(destroy(body.handle)); },
            [&](wire::Sync&) { return sync(request.serial); },
            [&](wire::WatchFreshness&) { return watch_freshness(request.serial); },
            [&](auto& body) {
                return refuse_if_failed(route(request.serial, body, restore_, layer_requests_,
                                              display_requests_, buffer_requests_, input_requests_,
                                              window_requests_, operator_requests_, critical_requests_));
            },
        },
        request.body);
}

void Session::on_drained() {
    queue_ends_.send_messages(false);
    if (displays_have_changed_) {
        announce_displays();
    }
    send_events(false);
}

void Session::send_events(bool all) {
    if (restore_.acks().is_due() && (all || !peer_.has_backlog())) {
        peer_.send({.body = restore_.acks().take()});
    }
    while (freshness_ && !freshness_->empty() && (all || !peer_.has_backlog())) {
        peer_.send({.body = *freshness_->take()});
    }
    critical_requests_.send_events(all);
    input_.send(all);
    window_requests_.send_events(all);
}

void Session::announce_displays() {
    displays_have_changed_ = peer_.has_backlog();
    if (has_greeted_ && !displays_have_changed_) {
        peer_.send({.body = wire::DisplaysChanged{first_display()}});
    }
}

DisplayInfo Session::first_display() const {
    return context_.outputs.describe(context_.outputs.first());
}

void Session::on_closed(const Error& reason) {
    if (reason.code != ErrorCode::disconnected) {
        log_event({"ended", owner().pid, true}, "ended the session of process {}: {}", owner().pid,
                  printable(reason.message));
    }
    // The caller may be in the middle of a frame, when the scene must not change.
    next_step_of_ending_.request();
}

/// A session with many layers destroys them in steps, oldest first, which usually starts with their roots.
void Session::end_in_its_turn() {
    while (layers_.count() > OwnLayers::max_in_one_step) {
        const wire::Handle handle = layers_.oldest();
        const Work work = work_to_destroy(handle);
        if (!ending_.may_start(work)) {
            return;
        }
        const Budgets::Meter meter = ending_.measure(work);
        if (!layers_.detach_children(handle)) {
            std::ignore = destroy(handle);
        }
    }
    if (ending_.may_start(work_to_end())) {
        on_ended_(*this);
    }
}

Result<> Session::greet(const wire::Request& request) {
    const auto* hello = std::get_if<wire::Hello>(&request.body);
    if (hello == nullptr) {
        return Error{ErrorCode::protocol, "the first request must be a hello"};
    }
    const std::uint32_t version = std::min(hello->newest, wire::newest_version);
    if (version < std::max(hello->oldest, wire::oldest_version)) {
        return fail(ErrorCode::unsupported,
                    "the client speaks protocol versions {} to {}, but the daemon {} to {}", hello->oldest,
                    hello->newest, wire::oldest_version, wire::newest_version);
    }
    has_greeted_ = true;
    if (hello->restores_state) {
        restore_.enable();
    }
    answer({request.serial,
            wire::Welcome{version, first_display(), context_.clients.limits_of(owner().uid).layers}});
    return {};
}

Result<> Session::destroy(wire::Handle handle) {
    if (layers_.detach_children(handle)) {
        peer_.continue_with(work_to_destroy(handle), [this, handle] { std::ignore = destroy(handle); });
        return {};
    }
    const bool was_surface = queue_ends_.close(handle) && !layers_.has(handle);
    const bool was_display = display_requests_.close(handle);
    const bool was_broker = buffer_requests_.close_broker(handle);
    restore_.acks().remove_layer(handle);
    // After a restart, a client may destroy a layer that the daemon could not restore.
    const bool is_lost = restore_.is_returning() && !layers_.has(handle);
    return was_surface || was_display || was_broker || is_lost ? Result<>() : layers_.destroy(handle);
}

Result<> Session::sync(wire::Serial serial) {
    send_events(true);
    answer({serial, wire::Done{}});
    return {};
}

Result<> Session::watch_freshness(wire::Serial serial) {
    if (!freshness_) {
        freshness_.emplace();
    }
    return confirm(serial, {});
}

void Session::announce(const FreshnessEvent& event) {
    if (freshness_ && (layers_.owns(event.layer) || privilege().has(Permission::list))) {
        freshness_->push(event);
        sending_.request();
    }
}

Result<> Session::check_unused(wire::Handle handle) const {
    if (layers_.has(handle) || queue_ends_.has(handle) || display_requests_.has(handle) ||
        buffer_requests_.has_broker(handle)) {
        return fail(ErrorCode::invalid_argument, "handle {} is in use", static_cast<std::uint64_t>(handle));
    }
    return {};
}

void Session::enforce_privilege() {
    display_requests_.enforce_privilege();
    input_requests_.enforce_privilege();
    window_requests_.enforce_privilege();
    operator_requests_.enforce_privilege();
}

ClientRegistry::Member Session::registry_entry() {
    return {.owner = admission_.owner,
            .credentials = admission_.credentials,
            .allocator = &allocator_,
            .waiting_transactions = [this] { return transactions_.waiting(); },
            .disconnect =
                [this](const Error& reason) {
                    layers_.ignore_holds();
                    peer_.close(reason);
                },
            .remove_layer =
                [this](LayerId layer, const Error& reason) {
                    const wire::Handle handle = layers_.remove(layer);
                    restore_.acks().remove_layer(handle);
                    answer({.body = wire::Revoked{handle, reason}});
                }};
}

void Session::limit_request_rate(Instant now) {
    const ClientLimits& limits = context_.clients.limits_of(owner().uid);
    const Duration own = rate_.count(now, limits.request_rate);
    const Duration of_user =
        context_.clients.accounting()->requests_of(owner().uid).count(now, limits.user_request_rate);
    if (std::max(own, of_user) < std::chrono::milliseconds(1)) {
        return;
    }
    if (!std::exchange(has_been_slowed_, true)) {
        log_event({"slowed", owner().pid, true}, "process {} is held to {} requests a second ({})",
                  owner().pid, own >= of_user ? limits.request_rate : limits.user_request_rate,
                  limits.source_of(own >= of_user ? "requests_per_second" : "user_requests_per_second"));
    }
    peer_.throttle(std::max(own, of_user));
}

Charge Session::count_awaited(std::size_t& awaited) {
    ++awaited;
    update_busy();
    return Charge([this, &awaited, alive = weak_from_this()] {
        if (!alive.expired()) {
            --awaited;
            update_busy();
        }
    });
}

/// Stops reading requests while the client waits for too many frames or screenshots, or for other clients to
/// restore their layers.
void Session::update_busy() {
    constexpr std::size_t max_awaited_frames = 1024;
    constexpr std::size_t max_awaited_captures = 2;
    peer_.set_busy(restore_.awaits_own_states() || awaited_frames_ >= max_awaited_frames ||
                   awaited_captures_ >= max_awaited_captures);
}

void Session::answer(wire::Event event) {
    if (restore_.acks().has_due_transactions()) {
        peer_.send({.body = restore_.acks().take()});
    }
    queue_ends_.send_messages(true);
    peer_.answer(std::move(event));
}

}  // namespace surface::compositor
