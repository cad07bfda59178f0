#include "compositor/native/session.h"

#include "compositor/base/log.h"
#include "compositor/capture/capture.h"
#include "compositor/native/injection.h"
#include "compositor/native/inspection.h"
#include "compositor/native/queue_broker.h"
#include "compositor/native/tokens.h"
#include "compositor/native/window_outbox.h"
#include "shared/fail.h"
#include "shared/move_only_function.h"
#include "shared/overloaded.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

/// Each socket that is passed on takes a thread to close.
constexpr Duration pause_after_socket = std::chrono::milliseconds(1);

/// Whether the request has no effect but its answers.
bool only_asks(const wire::RequestBody& body) {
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

Session::Session(Fd socket, Credentials credentials, Charge fds, const ServerContext& context,
                 std::function<void(Session&)> on_ended)
    : context_(context),
      credentials_(std::move(credentials)),
      owner_{credentials_.pid, credentials_.uid, context.compositor.new_session()},
      privilege_(context.clients.policy().of(owner_.uid)),
      on_ended_(std::move(on_ended)),
      fds_(std::move(fds)),
      allocator_(context.allocator, context.clients.limits(), context.clients.accounting(), owner_.uid),
      peer_(std::move(socket), context.loop, context.clients.accounting()->closer_of(owner_.uid), *this),
      layers_(context, owner_, credentials_, privilege_),
      queue_ends_(context, *this, layers_),
      transactions_(context, *this, layers_),
      input_(context.input.receivers(), owner_.session, peer_, layers_),
      listing_(context.clients.registry(), registry_entry()) {}

Session::~Session() = default;

Result<> Session::on_request(wire::Request request, Instant now) {
    context_.recovery.restart_state().note_serving(owner_.pid, now);
    Result<> outcome = handle(request);
    RestartState::note_served();
    keep_to_rate(now);
    return outcome;
}

Result<> Session::handle(wire::Request& request) {
    if (version_ == 0) {
        return greet(request);
    }
    if (peer_.has_gone() && only_asks(request.body)) {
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
            [&](wire::ToDisplay& body) { return pass(std::move(body)); },
            [&](wire::Unusable& body) { return refuse_if_failed(body.error); },
            [&](auto& body) { return refuse_if_failed(serve(request.serial, body)); },
        },
        request.body);
}

void Session::on_drained() {
    queue_ends_.send_messages(false);
    if (displays_have_changed_) {
        announce_displays();
    }
    send_unasked(false);
}

void Session::send_unasked(bool all) {
    if (acks_.is_due() && (all || !peer_.has_backlog())) {
        peer_.send({.body = acks_.take()});
    }
    while (freshness_ && !freshness_->empty() && (all || !peer_.has_backlog())) {
        peer_.send({.body = *freshness_->take()});
    }
    input_.send(all);
    if (windows_) {
        windows_->send(all);
    }
}

void Session::announce_displays() {
    displays_have_changed_ = peer_.has_backlog();
    if (version_ != 0 && !displays_have_changed_) {
        peer_.send({.body = wire::DisplaysChanged{first_display()}});
    }
}

DisplayInfo Session::first_display() const {
    const Outputs& outputs = context_.compositor.outputs();
    return outputs.describe(*outputs.all().front());
}

void Session::on_closed(const Error& reason) {
    if (reason.code != ErrorCode::disconnected) {
        log_event({"ended", owner_.pid, true}, "ended the session of process {}: {}", owner_.pid,
                  printable(reason.message));
    }
    on_ended_(*this);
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
    version_ = version;
    if (hello->restores_state) {
        member_.emplace(context_.recovery, owner_.pid);
    }
    answer({request.serial, wire::Welcome{version, first_display(), context_.clients.limits().layers}});
    return {};
}

Result<> Session::serve(wire::Serial /*serial*/, const wire::CreateLayer& request) {
    TRY(check_unused(request.handle));
    is_restoring_ |= member_ && request.former_id != LayerId{};
    note_id(request.handle, TRY(layers_.create(request)));
    return {};
}

Result<> Session::serve(wire::Serial /*serial*/, const wire::Destroy& request) {
    const bool was_surface = queue_ends_.close(request.handle) && !layers_.has(request.handle);
    const bool was_other = displays_.erase(request.handle) + brokers_.erase(request.handle) > 0;
    acks_.remove_layer(request.handle);
    // It may not have been possible to restore.
    const bool is_lost = member_ && member_->is_returning() && !layers_.has(request.handle);
    return was_surface || was_other || is_lost ? Result<>() : layers_.destroy(request.handle);
}

Result<> Session::serve(wire::Serial serial, wire::Apply& request) {
    return transactions_.submit(serial, std::move(request));
}

Result<> Session::serve(wire::Serial serial, const wire::Sync& /*request*/) {
    send_unasked(true);
    answer({serial, wire::Done{}});
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::ListLayers& /*request*/) {
    const Instant start = std::chrono::steady_clock::now();
    std::vector<LayerInfo> layers = context_.compositor.describe_layers();
    if (!privilege_.has(Permission::list)) {
        std::erase_if(layers, [this](const LayerInfo& layer) { return !layers_.owns(layer.id); });
        for (LayerInfo& layer : layers) {
            for (std::optional<LayerId>* other : {&layer.parent, &layer.relative_to, &layer.mirror_of}) {
                if (*other && !layers_.owns(**other)) {
                    other->reset();
                }
            }
        }
    }
    const std::optional<InputTarget>& focus = context_.input.focus().holder();
    for (LayerInfo& layer : layers) {
        layer.focused = focus && focus->layer == layer.id;
        if (!layers_.owns(layer.id) && context_.compositor.scene().is_secure(layer.id)) {
            layer.properties = with_black_colors(std::move(layer.properties));
        }
    }
    answer({serial, wire::LayerList{std::move(layers)}});
    // Its cost grows with everybody's layers, so a client that polls is held to a tenth of the thread.
    peer_.throttle(9 * (std::chrono::steady_clock::now() - start));
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::Capture& request) {
    auto done = [weak = weak_from_this(), serial,
                 awaited = count_in(awaited_captures_)](Result<BufferRef> picture) {
        if (const auto self = weak.lock()) {
            // A reload may have come between the request and the picture.
            if (Result<> allowed = self->privilege().check(Permission::capture, "capture the display");
                !allowed) {
                picture = std::move(allowed.error());
            }
            self->answer(picture ? wire::Event{serial, wire::Captured{*picture}}
                                 : wire::Event{serial, wire::Refused{picture.error()}});
        }
    };
    return capture(context_.compositor, TRY(resolve(request)), std::move(done));
}

Result<> Session::serve(wire::Serial serial, const wire::ListDisplays& /*request*/) {
    std::vector<DisplayInfo> displays = context_.compositor.outputs().describe();
    for (DisplayInfo& display : displays) {
        for (PlaneInfo& plane : display.planes) {
            if (plane.layer && !layers_.owns(*plane.layer) && !privilege_.has(Permission::list)) {
                plane.layer.reset();
            }
        }
    }
    answer({serial, wire::DisplayList{std::move(displays)}});
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::SetPower& request) {
    TRY(privilege_.check(Permission::control, "turn displays on or off"));
    return confirm(serial, context_.compositor.outputs().set_power(request.display, request.on));
}

Result<> Session::serve(wire::Serial serial, const wire::AwaitTick& request) {
    const Outputs& outputs = context_.compositor.outputs();
    Output* named = outputs.find(request.display);
    Output& output = named != nullptr ? *named : *outputs.all().front();
    output.vsync_dispatcher().request(
        [weak = weak_from_this(), serial, awaited = await_frame()](const FrameTick& tick) {
            if (const auto self = weak.lock()) {
                self->answer({serial, wire::Tick{tick}});
            }
        });
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::ListFrames& request) {
    answer({serial, wire::FrameList{queue_ends_.frame_times(request)}});
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::CreateToken& request) {
    return confirm(serial, layers_.create_token(request));
}

Result<> Session::serve(wire::Serial serial, const wire::RevokeToken& request) {
    return confirm(serial, layers_.revoke_token(request));
}

Result<> Session::serve(wire::Serial serial, const wire::OpenSurface& request) {
    TRY(check_unused(request.handle));
    const auto broker = context_.tokens.brokers().find(request.token);
    if (broker == context_.tokens.brokers().end()) {
        return confirm(serial, queue_ends_.open(request));
    }
    answer({serial, wire::Linked{TRY(broker->second->introduce())}});
    peer_.throttle(pause_after_socket);
    return {};
}

Result<> Session::serve(wire::Serial serial, wire::AddBuffer& request) {
    transactions_.add_buffer(request.id, TRY(allocator_.adopt(std::move(request.buffer))));
    return confirm(serial, {});
}

Result<> Session::serve(wire::Serial /*serial*/, const wire::DropBuffer& request) {
    transactions_.drop_buffer(request.id);
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::CreateVirtualDisplay& request) {
    TRY(check_unused(request.handle));
    CaptureRequest source = TRY(resolve(request.source));
    const auto running =
        std::ranges::count_if(displays_, [](const auto& entry) { return entry.second != nullptr; });
    if (running >= context_.clients.limits().virtual_displays) {
        return fail(ErrorCode::limit, "the session has {} virtual displays, which is its limit", running);
    }
    auto display = TRY(VirtualDisplay::create(context_, *this, serial, request, std::move(source)));
    displays_.emplace(request.handle, std::move(display));
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::Inject& request) {
    TRY(privilege_.check(Permission::input, "inject input"));
    if (!injection_) {
        injection_ = std::make_unique<Injection>(context_);
    }
    return injection_->perform(request, [this, serial](const Result<>& outcome) {
        if (!confirm(serial, outcome)) {
            answer({serial, wire::Refused{outcome.error()}});
        }
    });
}

Result<> Session::serve(wire::Serial serial, const wire::ListWindows& /*request*/) {
    TRY(privilege_.check(Permission::list, "list the windows"));
    context_.windows.update();
    wire::WindowList list;
    for (const auto& [layer, window] : context_.windows.all()) {
        list.windows.push_back(window->info());
    }
    answer({serial, std::move(list)});
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::ManageWindows& /*request*/) {
    TRY(privilege_.check(Permission::control, "manage windows"));
    windows_ = TRY(WindowOutbox::create(context_.windows, peer_, owner_.pid));
    layers_.tolerate_absent_layers();
    return confirm(serial, {});
}

Result<> Session::serve(wire::Serial serial, const wire::FocusWindow& request) {
    TRY(privilege_.check(Permission::control, "focus a window"));
    return confirm(serial, context_.windows.focus(request.window));
}

Result<> Session::serve(wire::Serial serial, const wire::CloseWindow& request) {
    TRY(privilege_.check(Permission::control, "close a window"));
    return confirm(serial, context_.windows.close(request.window));
}

Result<> Session::serve(wire::Serial serial, const wire::OpenBroker& request) {
    TRY(check_unused(request.handle));
    if (brokers_.size() >= context_.clients.limits().surfaces) {
        return fail(ErrorCode::limit,
                    "the session's consumers have {} tokens, which is its limit: revoke some",
                    brokers_.size());
    }
    auto broker = TRY(QueueBroker::open(context_, *this, serial, request.secret.token()));
    brokers_.emplace(request.handle, std::move(broker));
    peer_.throttle(pause_after_socket);
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::AllocateBuffer& request) {
    const Instant start = std::chrono::steady_clock::now();
    const BufferRef buffer = TRY(allocator_.allocate(request.spec, request.generation));
    transactions_.add_buffer(request.id, buffer);
    answer({serial, wire::Captured{buffer}});
    peer_.throttle_after_allocating(start);
    return {};
}

Result<> Session::pass(wire::ToDisplay request) {
    const auto display = displays_.find(request.handle);
    if (display != displays_.end() && !display->second) {
        return {};
    }
    const Result<> received = display != displays_.end()
                                  ? display->second->receive(std::move(request.message))
                                  : Error{ErrorCode::protocol, "there is none with that handle"};
    return received ? received : within("a virtual display", received.error());
}

Result<> Session::confirm(wire::Serial serial, Result<> outcome) {
    if (outcome) {
        answer({serial, wire::Done{}});
    }
    return outcome;
}

Result<> Session::check_unused(wire::Handle handle) const {
    if (layers_.has(handle) || queue_ends_.has(handle) || displays_.contains(handle) ||
        brokers_.contains(handle)) {
        return fail(ErrorCode::invalid_argument, "handle {} is in use", static_cast<std::uint64_t>(handle));
    }
    return {};
}

Result<CaptureRequest> Session::resolve(const wire::Capture& request) const {
    TRY(privilege_.check(Permission::capture, "capture the display"));
    // The permission is for all that is on the screen, so it takes no other to name a layer.
    CaptureRequest capture{.display = request.display, .crop = request.crop, .scale = request.scale};
    if (request.root) {
        capture.root = TRY(layers_.identify(*request.root));
    }
    for (const wire::LayerRef& layer : request.excluded) {
        capture.excluded.push_back(TRY(layers_.identify(layer)));
    }
    return capture;
}

Charge Session::count_in(std::size_t& awaited) {
    ++awaited;
    update_busy();
    return Charge([this, &awaited, alive = weak_from_this()] {
        if (!alive.expired()) {
            --awaited;
            update_busy();
        }
    });
}

/// A client that runs far ahead of the display waits for it.
void Session::update_busy() {
    constexpr std::size_t max_awaited_frames = 1024;
    constexpr std::size_t max_awaited_captures = 2;
    peer_.set_busy(awaits_own_states_ || awaited_frames_ >= max_awaited_frames ||
                   awaited_captures_ >= max_awaited_captures);
}

void Session::answer(wire::Event event) {
    if (acks_.has_due_transactions()) {
        peer_.send({.body = acks_.take()});
    }
    queue_ends_.send_messages(true);
    peer_.answer(std::move(event));
}

}  // namespace surface::compositor
