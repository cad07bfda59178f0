#include "libclient/connection/session_state.h"

#include <algorithm>
#include <set>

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
concept RecordedWhenSent = is_one_of<Body, wire::CreateLayer, wire::Destroy, wire::Apply, wire::SetTextField>;

/// Requests whose effect record_answer() records once the daemon has granted them.
template <class Body>
concept RecordedWhenAnswered =
    is_one_of<Body, wire::CreateToken, wire::RevokeToken, wire::OpenSurface, wire::OpenBroker,
              wire::CreateVirtualDisplay, wire::AdoptLayer, wire::ManageWindows, wire::WatchFreshness,
              wire::WatchCritical, wire::WatchWindowFaults>;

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

/// The daemon does not report when another session's layer is destroyed, so the cache keeps only the most
/// recently changed foreign layers.
constexpr std::size_t max_foreign_layers = 4096;

constexpr Duration any_timeout = std::chrono::seconds(1);

bool is_plain(const wire::Apply& request) {
    return request.fences.empty() && !request.present_time && !request.hand_over &&
           std::ranges::all_of(request.parts, [](const wire::Apply::Part& part) {
               return !part.merged && part.links.empty() && part.frames.empty() && !wire::names_others(part);
           });
}

/// Copies a transaction and duplicates its fences. The copy has no resize syncs, because the frames that they
/// waited for have usually arrived before a restart.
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

/// Queue messages are not copied: they become wire::Unusable.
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

}  // namespace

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

void SessionState::record(wire::Request& request) {
    const wire::Serial serial = request.serial;
    std::visit(Overloaded{
                   [&](wire::CreateLayer& body) {
                       layers_[body.handle] = {body};
                       awaiting_id_[body.handle] = serial;
                   },
                   [&](wire::Destroy& body) {
                       layers_.erase(body.handle);
                       awaiting_id_.erase(body.handle);
                       opened_.erase(body.handle);
                   },
                   [&](wire::Apply& body) { add_transaction(serial, body); },
                   [&](wire::SetTextField& body) {
                       if (const auto layer = layers_.find(body.layer); layer != layers_.end()) {
                           layer->second.text_field = body.field;
                       }
                   },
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
    Unconfirmed& kept = unconfirmed_[serial] = {duplicate(request), std::move(buffers), size};
    // The present time lets a new daemon compute the age of a frame that has no capture time.
    for (wire::Apply::Part& part : kept.request.parts) {
        for (wire::Apply::Frame& frame : part.frames) {
            frame.options.present_time = request.present_time.value_or(std::chrono::steady_clock::now());
        }
    }
}

SessionState::Routing SessionState::record(wire::Event& event) {
    if (const auto* accepted = std::get_if<wire::Accepted>(&event.body)) {
        for (const auto& [handle, id, id_mac] : accepted->layers) {
            awaiting_id_.erase(handle);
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
        forget_buffer(event.serial, released->frame);
    } else if (const auto* closed = std::get_if<wire::WindowClosed>(&event.body)) {
        foreign_edits_.erase(closed->window);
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
    if (replayed.original_frame) {
        auto* released = std::get_if<wire::Released>(&event.body);
        Fence fence = released != nullptr ? std::move(released->fence) : Fence();
        event = {replayed.original_frame->first,
                 wire::Released{replayed.original_frame->second, std::move(fence)}};
        return {};
    }
    if (refused != nullptr) {
        refused->error = within("restoring the session after a restart of surfaced", refused->error);
    }
    return {refused != nullptr && !replayed.depends_on_others, replayed.reopens};
}

void SessionState::accept(wire::Serial serial) {
    auto entry = unconfirmed_.extract(serial);
    if (!entry) {
        return;
    }
    auto& [request, buffers, size] = entry.mapped();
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
        for (const wire::Apply::Frame& frame : part.frames) {
            if (const auto layer = layers_.find(frame.layer); layer != layers_.end() && buffers[index]) {
                unreleased_buffers_[{serial, index}] = frame.layer;
                layer->second.shown_buffers[frame.is_fallback ? 1 : 0] = {frame, buffers[index], serial,
                                                                          index};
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

/// Returns null for a layer of this session that has been destroyed.
SessionState::Edits* SessionState::edits_of(const wire::LayerRef& layer, wire::Serial serial) {
    if (const auto* handle = std::get_if<wire::Handle>(&layer)) {
        const auto own = layers_.find(*handle);
        return own != layers_.end() ? &own->second.edits : nullptr;
    }
    if (foreign_edits_.size() >= 2 * max_foreign_layers) {
        std::vector<wire::Serial> serials;
        std::ranges::transform(foreign_edits_, std::back_inserter(serials),
                               [](const auto& entry) { return entry.second.last_serial; });
        std::ranges::nth_element(serials, serials.begin() + max_foreign_layers);
        std::erase_if(foreign_edits_, [&](const auto& entry) {
            return entry.second.last_serial <= serials[max_foreign_layers];
        });
    }
    Edits& edits = foreign_edits_[layer];
    edits.last_serial = serial;
    return &edits;
}

void SessionState::forget_buffer(wire::Serial serial, std::uint32_t index) {
    const auto entry = unreleased_buffers_.extract({serial, index});
    const auto layer = entry ? layers_.find(entry.mapped()) : layers_.end();
    if (layer == layers_.end()) {
        return;
    }
    for (std::optional<ShownBuffer>& shown : layer->second.shown_buffers) {
        if (shown && shown->serial == serial && shown->index == index) {
            shown.reset();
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
                       std::ranges::find(awaiting_id_, serial, [](const auto& e) { return e.second; });
                   layer != awaiting_id_.end()) {
            layers_.erase(layer->first);
            awaiting_id_.erase(layer);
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
                // Any other answer is a direct link to an app, which survives a restart of the daemon.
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
            [&](const wire::WatchCritical&) { watches_critical_ = true; },
            [&](const wire::WatchWindowFaults&) { watches_window_faults_ = true; },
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

class SessionState::ReplayWriter {
public:
    ReplayWriter(SessionState& state, wire::Serial& last_serial) : state_(state), last_serial_(last_serial) {}

    /// None of these requests waits for another session, so two restoring sessions cannot deadlock.
    void write_own_state() {
        for (const auto& [handle, layer] : state_.layers_) {
            add(layer.creation);
        }
        for (const auto& [id, weak] : state_.buffers_) {
            if (BufferRef buffer = weak.lock()) {
                add(wire::AddBuffer{id, std::move(buffer)});
            }
        }
        // Send links first, because a restricted user may choose any z only for a layer that has a parent.
        in_batches([this](wire::Handle handle, const Layer& layer, wire::Apply::Part& part) {
            for (wire::Apply::Link link : links_of(handle, layer.edits)) {
                // If the embedding app never returns, the layer must not appear directly under the display.
                link.target = wire::is_of_others(link.target) ? wire::NoParent{} : link.target;
                part.links.push_back(link);
            }
        });
        in_batches([this](wire::Handle handle, const Layer& layer, wire::Apply::Part& part) {
            // The new daemon's restrictions may refuse a top-level layer. Send each top-level layer in its
            // own request, so that a refusal affects no other layer.
            const auto& parent = layer.edits.links.front();
            if (!parent || std::holds_alternative<wire::TheDisplay>(*parent)) {
                add_part({.changes = {{handle, layer.edits.change}}}, {});
            } else {
                part.changes.push_back({handle, layer.edits.change});
            }
        });
        for (const auto& [handle, layer] : state_.layers_) {
            for (const std::optional<ShownBuffer>& shown : layer.shown_buffers) {
                if (shown) {
                    add_part({.frames = {shown->frame}}, {.original_frame = {{shown->serial, shown->index}}});
                }
            }
            for (const auto& [token, creation] : layer.tokens) {
                add(creation);
            }
            if (layer.text_field) {
                add(wire::SetTextField{handle, layer.text_field, true});
            }
        }
        write_brokers_and_subscriptions();
    }

    /// Each link is a separate request, so that one refusal does not affect the other links.
    void write_links_to_others() {
        const std::size_t mark = requests.size();
        add(wire::Restore::own_state_restored);
        for (const auto& [handle, layer] : state_.layers_) {
            for (const wire::Apply::Link& link : links_of(handle, layer.edits)) {
                if (wire::is_of_others(link.target)) {
                    add_part({.links = {link}}, {.depends_on_others = true});
                }
            }
        }
        for (const auto& [layer, edits] : state_.foreign_edits_) {
            add_part({.changes = {{layer, edits.change}}, .links = links_of(layer, edits)},
                     {.depends_on_others = true});
        }
        for (const auto& [handle, request] : state_.opened_) {
            if (!std::holds_alternative<wire::OpenBroker>(request)) {
                add(copy_of(request), {.depends_on_others = true, .reopens = handle});
            }
        }
        const auto opens = [](const auto& entry) {
            return std::holds_alternative<wire::OpenSurface>(entry.second);
        };
        const bool has_own_only = std::ranges::all_of(state_.unconfirmed_, [](const auto& entry) {
            return std::ranges::none_of(entry.second.request.parts, wire::names_others);
        });
        if (requests.size() > mark + 1 || !has_own_only || std::ranges::any_of(state_.unanswered_, opens)) {
            requests[mark].body = wire::Restore::own_state_restored_and_waiting;
        }
    }

    /// With `only_plain`, stops at the first transaction that could wait or that links layers. The
    /// transactions before it were probably applied, so they must precede other sessions' changes to the same
    /// layers.
    void write_unconfirmed(bool only_plain) {
        // A release names a buffer by its index in the transaction, so no frame can be removed. The frame of
        // a destroyed layer gets a placeholder layer instead.
        std::set<wire::Handle> placeholders;
        for (auto& [serial, entry] : state_.unconfirmed_) {
            if (only_plain && !is_plain(entry.request)) {
                break;
            }
            if (serial <= last_written_) {
                continue;
            }
            last_written_ = serial;
            for (wire::Apply::Part& part : entry.request.parts) {
                std::erase_if(part.changes,
                              [this](const auto& change) { return is_destroyed(change.layer); });
                std::erase_if(part.links, [this](const auto& link) { return is_destroyed(link.layer); });
                for (wire::Apply::Link& link : part.links) {
                    link.target = is_destroyed(link.target) ? wire::NoParent{} : link.target;
                }
                for (const wire::Apply::Frame& frame : part.frames) {
                    if (!state_.layers_.contains(frame.layer) && placeholders.insert(frame.layer).second) {
                        add(wire::CreateLayer{frame.layer, {.name = "destroyed"}});
                    }
                }
            }
            requests.push_back({serial, duplicate(entry.request)});
        }
        for (const wire::Handle handle : placeholders) {
            add(wire::Destroy{handle});
        }
    }

    std::vector<wire::Request> requests;

private:
    void write_brokers_and_subscriptions() {
        for (const auto& [handle, request] : state_.opened_) {
            if (std::holds_alternative<wire::OpenBroker>(request)) {
                add(copy_of(request), {.reopens = handle});
            }
        }

        if (state_.manages_windows_) {
            add(wire::ManageWindows{});
        }
        if (state_.watches_freshness_) {
            add(wire::WatchFreshness{});
        }
        if (state_.watches_critical_) {
            add(wire::WatchCritical{});
        }
        if (state_.watches_window_faults_) {
            add(wire::WatchWindowFaults{});
        }
    }

    template <class Ref>
    [[nodiscard]] bool is_destroyed(const Ref& layer) const {
        const auto* handle = std::get_if<wire::Handle>(&layer);
        return handle != nullptr && !state_.layers_.contains(*handle);
    }

    [[nodiscard]] std::vector<wire::Apply::Link> links_of(const wire::LayerRef& layer,
                                                          const Edits& edits) const {
        std::vector<wire::Apply::Link> links;
        for (std::size_t i = 0; i < edits.links.size(); ++i) {
            if (const auto& target = edits.links[i]) {
                links.push_back(
                    {layer, is_destroyed(*target) ? wire::NoParent{} : *target, static_cast<Relation>(i)});
            }
        }
        return links;
    }

    /// Splits the layers into batches that fit in one request, whatever their properties.
    template <class Write>
    void in_batches(Write write) {
        constexpr std::size_t max_edits_in_part = 1024;
        wire::Apply::Part part;
        for (const auto& [handle, layer] : state_.layers_) {
            write(handle, layer, part);
            if (part.changes.size() + part.links.size() >= max_edits_in_part) {
                add_part(std::exchange(part, {}), {});
            }
        }
        if (part.changes.size() + part.links.size() > 0) {
            add_part(std::move(part), {});
        }
    }

    void add_part(wire::Apply::Part part, const Replayed& replayed) {
        wire::Apply request{.timeout = any_timeout};
        request.parts.push_back(std::move(part));
        add(std::move(request), replayed);
    }

    void add(wire::RequestBody body, const Replayed& replayed = {}) {
        state_.replayed_[++last_serial_] = replayed;
        requests.push_back({last_serial_, std::move(body)});
    }

    SessionState& state_;
    wire::Serial& last_serial_;
    wire::Serial last_written_ = 0;  ///< The last unconfirmed transaction that has been written.
};

SessionState::Replay SessionState::replay(wire::Serial& last_serial) {
    replayed_.clear();
    Replay replay;
    for (const auto& [use, handle] : unreleased_buffers_) {
        const auto layer = layers_.find(handle);
        const auto is_that_use = [&use](const std::optional<ShownBuffer>& shown) {
            return shown && std::pair(shown->serial, shown->index) == use;
        };
        if (layer == layers_.end() || std::ranges::none_of(layer->second.shown_buffers, is_that_use)) {
            replay.released.push_back(use);
        }
    }

    ReplayWriter writer(*this, last_serial);
    writer.write_own_state();
    writer.write_unconfirmed(true);
    writer.write_links_to_others();
    writer.write_unconfirmed(false);
    replay.before_queues = std::move(writer.requests);
    std::erase_if(unanswered_, [&](const auto& entry) {
        const bool is_lost = std::holds_alternative<wire::Inject>(entry.second);
        if (is_lost) {
            replay.lost.push_back(entry.first);
        } else {
            replay.after_queues.push_back({entry.first, copy_of(entry.second)});
        }
        return is_lost;
    });
    return replay;
}

}  // namespace surface::client
