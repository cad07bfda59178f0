// The part of SessionState that follows the messages.

#include "libclient/connection/session_state.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/overloaded.h"

namespace surface::client {
namespace {

template <class T, class... Others>
constexpr bool is_one_of = (std::is_same_v<T, Others> || ...);

// Every type in wire::RequestBody belongs to exactly one of the next four lists. The visitors in this file
// have no catch-all overload, so a new request does not compile until you decide how a restart restores it.

/// Requests whose effect SessionState records from the moment that they are sent.
template <class Body>
concept RecordedWhenSent = is_one_of<Body, wire::CreateLayer, wire::Destroy, wire::Apply>;

/// Requests whose effect record_answer() records once the daemon has granted them.
template <class Body>
concept RecordedWhenAnswered =
    is_one_of<Body, wire::CreateToken, wire::RevokeToken, wire::OpenSurface, wire::OpenBroker,
              wire::CreateVirtualDisplay, wire::AdoptLayer, wire::ManageWindows, wire::WatchFreshness>;

/// Requests whose effect is recorded elsewhere: in a queue half, or in the table of buffers.
template <class Body>
concept RecordedElsewhere =
    is_one_of<Body, wire::ToQueue, wire::ToDisplay, wire::AddBuffer, wire::AllocateBuffer, wire::DropBuffer>;

/// Requests that leave no state for the session to restore.
template <class Body>
concept LeavesNoState =
    is_one_of<Body, wire::Hello, wire::Restore, wire::Sync, wire::ListLayers, wire::ListDisplays,
              wire::ListFrames, wire::ListWindows, wire::Capture, wire::AwaitTick, wire::SetPower,
              wire::Inject, wire::Inspect, wire::FocusLayer, wire::FocusWindow, wire::CloseWindow,
              wire::RemoveLayer, wire::Disconnect, wire::Reload, wire::Unusable>;

/// Requests that the daemon answers, and that are therefore kept until the answer arrives.
template <class Body>
concept KeptUntilAnswered = RecordedWhenAnswered<Body> || LeavesNoState<Body> ||
                            is_one_of<Body, wire::AddBuffer, wire::AllocateBuffer>;

/// Nobody says when another's layer has gone, so only so many of those that were changed last are kept.
constexpr std::size_t max_others = 4096;

}  // namespace

wire::Apply duplicate(const wire::Apply& request) {
    wire::Apply copy{.parts = request.parts,
                     .wants_committed = request.wants_committed,
                     .wants_presented = request.wants_presented,
                     .wants_present_fence = request.wants_present_fence,
                     .present_time = request.present_time,
                     .timeout = request.timeout,
                     .queue = request.queue,
                     .hand_over = request.hand_over};
    for (const Fence& fence : request.fences) {
        if (auto other = fence.duplicate()) {
            copy.fences.push_back(std::move(*other));
        }
    }
    return copy;
}

wire::RequestBody copy_of(const wire::RequestBody& body) {
    return std::visit(
        []<class Body>(const Body& request) -> wire::RequestBody {
            if constexpr (std::is_same_v<Body, wire::Apply>) {
                return duplicate(request);
            } else if constexpr (is_one_of<Body, wire::ToQueue, wire::ToDisplay>) {
                return wire::Unusable{};
            } else {
                static_assert(RecordedWhenSent<Body> || RecordedWhenAnswered<Body> ||
                                  RecordedElsewhere<Body> || LeavesNoState<Body>,
                              "add the new request to one of the four lists at the top of this file");
                return request;
            }
        },
        body);
}

bool is_last_answer(const wire::EventBody& event) {
    return std::visit(
        []<class Body>(const Body&) {
            return !is_one_of<Body, wire::Committed, wire::Submitted, wire::Released, wire::Unusable>;
        },
        event);
}

bool SessionState::is_full() const {
    constexpr std::size_t max_transactions = 512;
    constexpr std::size_t max_changes = 32768;
    return unconfirmed_.size() >= max_transactions || unconfirmed_size_ >= max_changes;
}

void SessionState::clear() {
    layers_.clear();
    unconfirmed_.clear();
    unanswered_.clear();
}

void SessionState::note(wire::Request& request) {
    const wire::Serial serial = request.serial;
    std::visit(Overloaded{
                   [&](wire::CreateLayer& body) {
                       layers_[body.handle] = {body};
                       unnumbered_[body.handle] = serial;
                   },
                   [&](wire::Destroy& body) {
                       layers_.erase(body.handle);
                       unnumbered_.erase(body.handle);
                       opened_.erase(body.handle);
                   },
                   [&](wire::Apply& body) { add_transaction(serial, body); },
                   [&](KeptUntilAnswered auto& body) { unanswered_.emplace(serial, body); },
                   [](wire::ToQueue&) {},
                   [](wire::ToDisplay&) {},
                   [](wire::DropBuffer&) {},
               },
               request.body);
}

void SessionState::add_transaction(wire::Serial serial, wire::Apply& request) {
    std::vector<BufferRef> buffers;
    std::size_t size = 0;
    for (wire::Apply::Part& part : request.parts) {
        size += part.changes.size() + part.links.size() + part.frames.size();
        for (wire::Apply::Frame& frame : part.frames) {
            frame.wants_released = true;
            const auto buffer = buffers_.find(frame.buffer);
            buffers.push_back(buffer != buffers_.end() ? buffer->second.lock() : nullptr);
        }
    }
    unconfirmed_size_ += size;
    unconfirmed_[serial] = {duplicate(request), std::move(buffers), std::chrono::steady_clock::now(), size};
}

SessionState::Routing SessionState::note(wire::Event& event) {
    if (const auto* accepted = std::get_if<wire::Accepted>(&event.body)) {
        for (const auto& [handle, id, id_mac] : accepted->layers) {
            unnumbered_.erase(handle);
            if (const auto layer = layers_.find(handle); layer != layers_.end()) {
                layer->second.creation.former_id = id;
                layer->second.creation.id_mac = id_mac;
            }
        }
        std::ranges::for_each(accepted->transactions, [this](wire::Serial serial) { accept(serial); });
        return {.is_for_app = false};
    }
    const auto replayed = replayed_.find(event.serial);
    const Routing routing = replayed != replayed_.end() ? translate(replayed->second, event) : Routing{};
    if (const auto* released = std::get_if<wire::Released>(&event.body)) {
        forget_picture(event.serial, released->frame);
    } else if (const auto* closed = std::get_if<wire::WindowClosed>(&event.body)) {
        others_.erase(closed->window);
    } else if (const auto* revoked = std::get_if<wire::Revoked>(&event.body)) {
        layers_.erase(revoked->handle);
        opened_.erase(revoked->handle);
    } else if (event.serial != 0 && is_last_answer(event.body)) {
        record_answer(event.serial, event.body);
    }
    return routing;
}

SessionState::Routing SessionState::translate(const Replayed& replayed, wire::Event& event) {
    auto* refused = std::get_if<wire::Refused>(&event.body);
    if (replayed.stands_for) {
        auto* released = std::get_if<wire::Released>(&event.body);
        Fence fence = released != nullptr ? std::move(released->fence) : Fence();
        event = {replayed.stands_for->first, wire::Released{replayed.stands_for->second, std::move(fence)}};
        return {};
    }
    if (refused != nullptr) {
        refused->error = within("restoring the session after a restart of surfaced", refused->error);
    }
    return {refused != nullptr && !replayed.rests_on_others, replayed.reopens};
}

void SessionState::accept(wire::Serial serial) {
    auto entry = unconfirmed_.extract(serial);
    if (!entry) {
        return;
    }
    auto& [request, buffers, sent, size] = entry.mapped();
    unconfirmed_size_ -= size;
    std::uint32_t index = 0;
    for (wire::Apply::Part& part : std::exchange(request.parts, {})) {
        for (const auto& [layer, change] : part.changes) {
            if (Edits* edits = edits_of(layer, serial)) {
                edits->change.merge(change);
            }
        }
        for (const auto& [layer, target, relation] : part.links) {
            if (Edits* edits = edits_of(layer, serial)) {
                edits->links[static_cast<std::size_t>(relation)] = target;
            }
        }
        for (wire::Apply::Frame& frame : part.frames) {
            if (const auto layer = layers_.find(frame.layer); layer != layers_.end() && buffers[index]) {
                // So that its age is known.
                frame.options.present_time = request.present_time.value_or(sent);
                pictures_[{serial, index}] = frame.layer;
                layer->second.pictures[frame.is_fallback ? 1 : 0] = {frame, buffers[index], serial, index};
            }
            ++index;
        }
    }
    if (request.wants_presented) {
        unanswered_.emplace(serial, wire::Apply{.wants_committed = request.wants_committed,
                                                .wants_presented = true,
                                                .wants_present_fence = request.wants_present_fence,
                                                .timeout = request.timeout});
    }
}

/// Null for a layer of this session that has been destroyed.
SessionState::Edits* SessionState::edits_of(const wire::LayerRef& layer, wire::Serial serial) {
    if (const auto* handle = std::get_if<wire::Handle>(&layer)) {
        const auto own = layers_.find(*handle);
        return own != layers_.end() ? &own->second.edits : nullptr;
    }
    if (others_.size() >= 2 * max_others) {
        std::vector<wire::Serial> serials;
        std::ranges::transform(others_, std::back_inserter(serials),
                               [](const auto& entry) { return entry.second.last_serial; });
        std::ranges::nth_element(serials, serials.begin() + max_others);
        std::erase_if(others_,
                      [&](const auto& entry) { return entry.second.last_serial <= serials[max_others]; });
    }
    Edits& edits = others_[layer];
    edits.last_serial = serial;
    return &edits;
}

void SessionState::forget_picture(wire::Serial serial, std::uint32_t index) {
    const auto entry = pictures_.extract({serial, index});
    const auto layer = entry ? layers_.find(entry.mapped()) : layers_.end();
    if (layer == layers_.end()) {
        return;
    }
    for (std::optional<Picture>& picture : layer->second.pictures) {
        if (picture && picture->serial == serial && picture->index == index) {
            picture.reset();
        }
    }
}

void SessionState::record_answer(wire::Serial serial, const wire::EventBody& answer) {
    const auto entry = unanswered_.extract(serial);
    const auto transaction = unconfirmed_.find(serial);
    if (std::holds_alternative<wire::Refused>(answer)) {
        if (transaction != unconfirmed_.end()) {
            unconfirmed_size_ -= transaction->second.size;
            unconfirmed_.erase(transaction);
        } else if (const auto layer =
                       std::ranges::find(unnumbered_, serial, [](const auto& e) { return e.second; });
                   layer != unnumbered_.end()) {
            layers_.erase(layer->first);
            unnumbered_.erase(layer);
        }
        return;
    }
    if (transaction != unconfirmed_.end() && std::holds_alternative<wire::Presented>(answer)) {
        wire::Apply& request = transaction->second.request;
        request.wants_committed = request.wants_presented = request.wants_present_fence = false;
    }
    if (!entry) {
        return;
    }
    const auto tokens_of = [this](wire::Handle handle) {
        const auto layer = layers_.find(handle);
        return layer != layers_.end() ? &layer->second.tokens : nullptr;
    };
    std::visit(
        Overloaded{
            [&](const wire::CreateToken& request) {
                if (auto* tokens = tokens_of(request.layer)) {
                    tokens->emplace(request.secret.token(), request);
                }
            },
            [&](const wire::RevokeToken& request) {
                if (auto* tokens = tokens_of(request.layer)) {
                    tokens->erase(request.token);
                }
            },
            [&](const wire::OpenSurface& request) {
                // A link to an app needs no daemon.
                if (std::holds_alternative<wire::Done>(answer)) {
                    opened_.emplace(request.handle, request);
                }
            },
            [&](const wire::OpenBroker& request) { opened_.emplace(request.handle, request); },
            [&](const wire::CreateVirtualDisplay& request) { opened_.emplace(request.handle, request); },
            [&](const wire::AdoptLayer& request) {
                if (const auto* list = std::get_if<wire::LayerList>(&answer); list && !list->layers.empty()) {
                    adopt(request, list->layers.front());
                }
            },
            [&](const wire::ManageWindows&) { manages_windows_ = true; },
            [&](const wire::WatchFreshness&) { watches_freshness_ = true; },
            [](const RecordedWhenSent auto&) {},
            [](const RecordedElsewhere auto&) {},
            [](const LeavesNoState auto&) {},
        },
        entry.mapped());
}

void SessionState::adopt(const wire::AdoptLayer& request, const LayerInfo& layer) {
    Layer& own =
        layers_[request.handle] = {{request.handle, {request.name, layer.kind, {}, request.format}, layer.id},
                                   {LayerChange::leading_to(layer.properties)}};
    const std::array targets{layer.parent, layer.relative_to, layer.mirror_of};
    std::ranges::transform(targets, own.edits.links.begin(), [](std::optional<LayerId> target) {
        return target ? std::optional<wire::ParentRef>(*target) : std::nullopt;
    });
    if (!layer.parent && !layer.on_display) {
        own.edits.links.front() = wire::NoParent{};
    }
}

}  // namespace surface::client
