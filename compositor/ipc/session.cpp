#include "compositor/ipc/session.h"

#include "compositor/service/log.h"
#include "shared/fail.h"
#include "shared/overloaded.h"
#include "shared/text.h"

namespace surface::compositor {

Session::Session(Fd socket, Owner owner, Privilege privilege, FdShare fds, Context context)
    : context_(std::move(context)),
      owner_(owner),
      privilege_(std::move(privilege)),
      fds_(std::move(fds)),
      allocator_(context_.allocator, context_.limits, context_.reserves, owner.uid),
      peer_(std::move(socket), context_.loop, *this) {}

Session::~Session() {
    while (!own_ids_.empty()) {
        destroy(*own_ids_.begin());
    }
}

Result<> Session::on_request(wire::Request request) {
    if (!greeted_) {
        return greet(request);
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
            [&](wire::ToQueue& body) { return pass_to_queue(std::move(body)); },
            [&](wire::Unusable& body) { return refuse_if_failed(body.error); },
            [&](auto& body) { return refuse_if_failed(serve(request.serial, body)); },
        },
        request.body);
}

void Session::on_drained() {
    send_queue_messages(false);
    if (displays_have_changed_) {
        announce_displays();
    }
}

void Session::announce_displays() {
    displays_have_changed_ = peer_.has_backlog();
    if (greeted_ && !displays_have_changed_) {
        peer_.tell({.body = wire::DisplaysChanged{first_display()}});
    }
}

DisplayInfo Session::first_display() const {
    const Outputs& outputs = context_.compositor.outputs();
    return outputs.describe(*outputs.all().front());
}

void Session::on_closed(const Error& reason) {
    if (reason.code != ErrorCode::disconnected) {
        log("ended the session of process {}: {}", owner_.pid, printable(reason.message));
    }
    context_.on_ended(*this);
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
    greeted_ = true;
    answer({request.serial, wire::Welcome{version, first_display(), context_.limits.layers}});
    return {};
}

Result<> Session::serve(wire::Serial /*serial*/, const wire::CreateLayer& request) {
    if (layers_.contains(request.handle)) {
        return fail(ErrorCode::invalid_argument, "cannot create layer {}: handle {} is in use",
                    in_quotes(request.options.name), static_cast<std::uint64_t>(request.handle));
    }
    if (layers_.size() >= context_.limits.layers) {
        return fail(ErrorCode::limit, "cannot create layer {}: the session has {} layers, which is its limit",
                    in_quotes(request.options.name), layers_.size());
    }
    const LayerId id =
        context_.compositor.create_layer(request.options, owner_, privilege_.confine_new_layer());
    const bool has_queue = request.options.kind == LayerKind::buffer;
    layers_[request.handle] = {id, has_queue ? std::optional(request.options.format) : std::nullopt};
    own_ids_.insert(id);
    return {};
}

Result<> Session::serve(wire::Serial /*serial*/, const wire::DestroyLayer& request) {
    destroy(TRY(resolve(request.handle)));
    layers_.erase(request.handle);
    queues_with_messages_.erase(request.handle);
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::Apply& request) {
    const SceneTransaction transaction = TRY(resolve(request));
    TRY(privilege_.check_confines(context_.compositor.scene(), transaction));
    std::optional<FrameObserver> observer = observer_for(serial, request);
    const bool awaits_frame = observer.has_value();
    const Instant start = transaction.links.empty() ? Instant{} : std::chrono::steady_clock::now();
    const Result<> applied = context_.compositor.apply(transaction, std::move(observer));
    if (!transaction.links.empty()) {
        // Looking for cycles can take everybody's layers into account.
        peer_.rest(3 * (std::chrono::steady_clock::now() - start));
    }
    TRY(applied);
    if (awaits_frame) {
        ++awaited_frames_;
        update_busy();
    }
    for (const auto& [layer, change] : transaction.changes) {
        if (const auto queue = context_.queues.find(layer);
            queue != context_.queues.end() && change.resizes_buffers()) {
            queue->second->follow_layer();
        }
    }
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::Sync& /*request*/) {
    answer({serial, wire::Done{}});
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::ListLayers& /*request*/) {
    const Instant start = std::chrono::steady_clock::now();
    std::vector<LayerInfo> layers = context_.compositor.describe_layers();
    if (!privilege_.has(Permission::list)) {
        std::erase_if(layers, [this](const LayerInfo& layer) { return !own_ids_.contains(layer.id); });
        for (LayerInfo& layer : layers) {
            for (std::optional<LayerId>* other : {&layer.parent, &layer.relative_to, &layer.mirror_of}) {
                if (*other && !own_ids_.contains(**other)) {
                    other->reset();
                }
            }
        }
    }
    answer({serial, wire::LayerList{std::move(layers)}});
    // Its cost grows with everybody's layers, so a client that polls is held to a tenth of the thread.
    peer_.rest(9 * (std::chrono::steady_clock::now() - start));
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::Capture& request) {
    TRY(privilege_.check(Permission::capture, "capture the display"));
    // The permission is for all that is on the screen, so it takes no other to name a layer.
    const Overloaded id_of{[this](wire::Handle handle) { return resolve(handle); },
                           [](LayerId id) { return Result<LayerId>(id); }};
    CaptureRequest capture{.display = request.display, .crop = request.crop, .scale = request.scale};
    if (request.root) {
        capture.root = TRY(std::visit(id_of, *request.root));
    }
    for (const wire::LayerRef& layer : request.excluded) {
        capture.excluded.push_back(TRY(std::visit(id_of, layer)));
    }
    auto done = [weak = weak_from_this(), serial](Result<BufferRef> picture) {
        if (const auto self = weak.lock()) {
            self->answer(picture ? wire::Event{serial, wire::Captured{*picture}}
                                 : wire::Event{serial, wire::Refused{picture.error()}});
            --self->awaited_captures_;
            self->update_busy();
        }
    };
    TRY(context_.compositor.capture(std::move(capture), std::move(done)));
    ++awaited_captures_;
    update_busy();
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::ListDisplays& /*request*/) {
    std::vector<DisplayInfo> displays = context_.compositor.outputs().describe();
    for (DisplayInfo& display : displays) {
        for (PlaneInfo& plane : display.planes) {
            if (plane.layer && !own_ids_.contains(*plane.layer) && !privilege_.has(Permission::list)) {
                plane.layer.reset();
            }
        }
    }
    answer({serial, wire::DisplayList{std::move(displays)}});
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::SetPower& request) {
    TRY(privilege_.check(Permission::control, "turn displays on or off"));
    TRY(context_.compositor.outputs().set_power(request.display, request.on));
    answer({serial, wire::Done{}});
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::AwaitTick& request) {
    const Outputs& outputs = context_.compositor.outputs();
    Output* named = outputs.find(request.display);
    (named != nullptr ? *named : *outputs.all().front())
        .ticker()
        .request([weak = weak_from_this(), serial](const FrameTick& tick) {
            if (const auto self = weak.lock()) {
                self->answer({serial, wire::Tick{tick}});
                --self->awaited_frames_;
                self->update_busy();
            }
        });
    ++awaited_frames_;
    update_busy();
    return {};
}

Result<> Session::serve(wire::Serial serial, const wire::ListFrames& request) {
    const auto queue = context_.queues.find(TRY(resolve(request.handle)));
    answer({serial, queue == context_.queues.end()
                        ? wire::FrameList{}
                        : wire::FrameList{queue->second->log().since(request.first_number)}});
    return {};
}

Result<> Session::pass_to_queue(wire::ToQueue request) {
    const auto layer = layers_.find(request.handle);
    if (layer == layers_.end() || !layer->second.queue_format) {
        // Its creation may have been refused, which the client need not have heard yet.
        queue::ToProducer abandoned{.epoch = request.message.epoch, .body = queue::Abandoned{}};
        answer({.body = wire::FromQueue{request.handle, std::move(abandoned)}});
        return {};
    }
    const auto& [id, format] = layer->second;
    std::shared_ptr<LayerQueue>& queue = context_.queues[id];
    if (!queue) {
        queue = std::make_shared<LayerQueue>(
            LayerQueue::Context{context_.compositor, context_.loop, allocator_}, id, *format,
            [this, handle = request.handle] { note_queue_messages(handle); });
        queue->follow_layer();
    }
    const bool allocates = std::holds_alternative<queue::Allocate>(request.message.body);
    const Instant start = allocates ? std::chrono::steady_clock::now() : Instant{};
    if (auto received = queue->receive(std::move(request.message)); !received) {
        return within("the queue of layer " + in_quotes(context_.compositor.scene().at(id).name),
                      received.error());
    }
    send_queue_messages(queue->has_pressing_messages());
    if (allocates) {
        // The kernel clears a device's memory at once, so a client that keeps asking is held to a quarter of
        // the thread.
        peer_.rest(3 * (std::chrono::steady_clock::now() - start));
    }
    return {};
}

Result<LayerId> Session::resolve(wire::Handle handle) const {
    const auto layer = layers_.find(handle);
    if (layer == layers_.end()) {
        return fail(ErrorCode::not_found,
                    "the session has no layer with handle {}: it was destroyed, or never created",
                    static_cast<std::uint64_t>(handle));
    }
    return layer->second.id;
}

Result<LayerId> Session::resolve(LayerId id) const {
    if (!own_ids_.contains(id)) {
        TRY(privilege_.check(Permission::control, "change another session's layers"));
    }
    return id;
}

Result<SceneTransaction> Session::resolve(const wire::Apply& request) const {
    using Parent = Result<std::optional<LayerId>>;
    const auto layer_of = [this](auto ref) { return resolve(ref); };
    const Overloaded parent_of{
        [](wire::TheDisplay) -> Parent { return std::optional(display_root); },
        [](wire::NoParent) -> Parent { return std::optional<LayerId>(); },
        [this](auto ref) -> Parent { return std::optional(TRY(resolve(ref))); },
    };
    SceneTransaction transaction;
    transaction.changes.reserve(request.changes.size());
    for (const auto& [layer, change] : request.changes) {
        transaction.changes.push_back({TRY(std::visit(layer_of, layer)), change});
    }
    for (const auto& [layer, target, relation] : request.links) {
        const LayerId id = TRY(std::visit(layer_of, layer));
        transaction.links.push_back({id, TRY(std::visit(parent_of, target)), relation});
    }
    return transaction;
}

void Session::destroy(LayerId id) {
    context_.queues.erase(id);
    context_.compositor.destroy_layer(id);
    own_ids_.erase(id);
}

std::optional<FrameObserver> Session::observer_for(wire::Serial serial, const wire::Apply& request) {
    if (!request.wants_committed && !request.wants_present_fence && !request.wants_presented) {
        return std::nullopt;
    }
    FrameObserver observer;
    if (request.wants_committed) {
        observer.committed = [weak = weak_from_this(), serial](Instant latch_time) {
            if (const auto self = weak.lock()) {
                self->answer({serial, wire::Committed{latch_time}});
            }
        };
    }
    // No fd waits for a client that is behind: it hears of the fence when that has signalled.
    const auto fence_is_owed = request.wants_present_fence ? std::make_shared<bool>(true) : nullptr;
    if (fence_is_owed) {
        observer.submitted = [weak = weak_from_this(), serial, fence_is_owed](const Fence& fence) {
            const auto self = weak.lock();
            if (auto copy = fence.duplicate(); self && copy && !self->peer_.has_backlog()) {
                self->answer({serial, wire::Submitted{std::move(*copy)}});
                *fence_is_owed = false;
            }
        };
    }
    const Instant now = context_.compositor.now();
    const Journey journey{context_.compositor.outputs().all().front()->next_frame(), now, now};
    observer.presented = [weak = weak_from_this(), serial, fence_is_owed, journey,
                          wanted = request.wants_presented](Presentation times) {
        times.lateness = blame(journey, times);
        if (const auto self = weak.lock()) {
            if (fence_is_owed && *fence_is_owed) {
                self->answer({serial, wire::Submitted{}});
            }
            if (wanted) {
                self->answer({serial, wire::Presented{times}});
            }
            --self->awaited_frames_;
            self->update_busy();
        }
    };
    return observer;
}

/// A client that runs far ahead of the display waits for it.
void Session::update_busy() {
    constexpr std::size_t most_awaited_frames = 1024;
    constexpr std::size_t most_awaited_captures = 2;
    peer_.set_busy(awaited_frames_ >= most_awaited_frames || awaited_captures_ >= most_awaited_captures);
}

/// Whatever the queues have to say happened earlier, so it goes first.
void Session::answer(wire::Event event) {
    send_queue_messages(true);
    peer_.answer(std::move(event));
}

void Session::note_queue_messages(wire::Handle handle) {
    queues_with_messages_.insert(handle);
    if (!std::exchange(sending_is_deferred_, true)) {
        context_.loop.defer([weak = weak_from_this()] {
            if (const auto self = weak.lock()) {
                self->sending_is_deferred_ = false;
                self->send_queue_messages(false);
            }
        });
    }
}

void Session::send_queue_messages(bool as_answers) {
    while (!queues_with_messages_.empty() && (as_answers || !peer_.has_backlog())) {
        const wire::Handle handle = *queues_with_messages_.begin();
        if (auto message = context_.queues.at(layers_.at(handle).id)->take_message()) {
            wire::Event event{.body = wire::FromQueue{handle, std::move(*message)}};
            as_answers ? peer_.answer(std::move(event)) : peer_.tell(std::move(event));
        } else {
            queues_with_messages_.erase(handle);
        }
    }
}

}  // namespace surface::compositor
