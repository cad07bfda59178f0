#include "compositor/native/transactions.h"

#include "compositor/native/content.h"
#include "compositor/native/critical_rules.h"
#include "compositor/native/layer_queues.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/move_only_function.h"
#include "shared/names.h"
#include "shared/overloaded.h"
#include "shared/queue/checks.h"
#include "shared/text.h"

namespace surface::compositor {

namespace {

std::size_t edits_in(const wire::Apply& request) {
    std::size_t edits = 1;
    for (const wire::Apply::Part& part : request.parts) {
        edits += part.changes.size() + part.links.size() + part.frames.size();
    }
    return edits;
}

/// A long transaction is resolved in one step and applied in the next, so that a frame can run between them.
bool is_long(const wire::Apply& request) {
    constexpr std::size_t max_edits_in_one_step = 1024;
    return edits_in(request) > max_edits_in_one_step;
}

}  // namespace

void Handovers::add(const Token& token, std::unique_ptr<PendingTransaction> pending) {
    auto expiry = std::make_unique<Timer>(clock_, [this, token] {
        take(token)->refuse(fail(ErrorCode::timed_out,
                                 "nobody merged the transaction within {} s of its handing over",
                                 limits::transaction_wait.count()));
    });
    expiry->set(clock_.now() + limits::transaction_wait);
    entries_[token] = {std::move(pending), std::move(expiry)};
}

std::unique_ptr<PendingTransaction> Handovers::take(const Token& token) {
    const auto entry = entries_.extract(token);
    return entry ? std::move(entry.mapped().pending) : nullptr;
}

void Handovers::drop_orphans() {
    std::erase_if(entries_, [](const auto& entry) { return !entry.second.pending->own().reply.client(); });
}

Transactions::~Transactions() {
    context_.handovers.drop_orphans();
}

Work Transactions::work_for(const wire::Apply& request) const {
    return is_long(request) ? Work{Work::Kind::resolve, edits_in(request)} : work_to_apply(request);
}

Work Transactions::work_to_apply(const wire::Apply& request) const {
    const auto may_check_all_links = [this](const wire::Apply::Part& part) {
        return std::ranges::any_of(part.links, [this](const wire::Apply::Link& link) {
            return link.relation != Relation::parent || context_.scene.has_cross_links();
        });
    };
    return std::ranges::any_of(request.parts, may_check_all_links)
               ? Work{Work::Kind::link, edits_in(request) + context_.scene.size()}
               : Work{Work::Kind::change, edits_in(request)};
}

Result<> Transactions::submit(wire::Serial serial, wire::Apply request) {
    const Instant now = context_.clock.now();
    TRY(queue::check_present_time({.present_time = request.present_time}, now));
    const auto token = request.hand_over ? std::optional(request.hand_over->token()) : std::nullopt;
    if (token && context_.handovers.has(*token)) {
        return Error{ErrorCode::invalid_argument, "the transaction's secret is in use: draw each at random"};
    }
    Resolved resolved = TRY(resolve(serial, request));
    auto charge = TRY(charge_limits(resolved, request.fences.size()));

    auto member = std::make_unique<PendingTransaction::Member>(client_, serial, request);
    member->charge = std::move(charge);
    member->tokens = std::move(resolved.tokens);
    member->needs_control = resolved.needs_control;
    member->synced_layers = std::move(resolved.resize_syncs);
    const auto on_progress = [&listener = member->on_progress] {
        if (listener) {
            listener();
        }
    };
    if (const Result<> started = member->fences.start(context_.loop, std::move(request.fences),
                                                      std::move(resolved.buffers), on_progress);
        !started) {
        member->reply.settle();
        return started;
    }
    auto pending = std::make_unique<PendingTransaction>(std::move(member), now, request.timeout);
    for (std::size_t i = 0; i < request.parts.size(); ++i) {
        if (const auto& merged = request.parts[i].merged) {
            pending->merge(context_.handovers.take(*merged));
        }
        pending->add(std::move(resolved.parts[i]));
    }

    if (token) {
        context_.handovers.add(*token, std::move(pending));
        client_.answer({serial, wire::Done{}});
    } else if (is_long(request)) {
        client_.peer().continue_with(work_to_apply(request),
                                     [this, queue = request.queue, pending = std::move(pending)]() mutable {
                                         push(queue, std::move(pending));
                                     });
    } else {
        push(request.queue, std::move(pending));
    }
    return {};
}

void Transactions::push(std::uint32_t queue, std::unique_ptr<PendingTransaction> pending) {
    std::erase_if(queues_, [&](const auto& entry) { return entry.first != queue && entry.second.empty(); });
    const OrderingKey key{OrderingKey::Kind::apply_queue, client_.owner().session, queue};
    queues_.try_emplace(queue, context_, key).first->second.push(std::move(pending));
}

Result<Transactions::Resolved> Transactions::resolve(wire::Serial serial, wire::Apply& request) const {
    Resolved resolved;
    for (const wire::LayerRef& layer : request.resize_syncs) {
        const LayerId id =
            TRY(buffer_layer(TRY(layers_.resolve(layer, OwnLayers::Use::change, resolved.tokens))));
        // The wait holds the layer's frames back.
        if (context_.scene.account_of(id) == Account::critical && !layers_.owns(id)) {
            TRY(client_.privilege().check(Permission::critical, "wait for a frame of a critical layer"));
        }
        resolved.resize_syncs.insert(id);
    }
    for (wire::Apply::Part& part : request.parts) {
        resolved.parts.push_back(TRY(resolve(serial, part, resolved)));
    }
    return resolved;
}

Result<PendingTransaction::Edits> Transactions::resolve(wire::Serial serial, wire::Apply::Part& part,
                                                        Resolved& resolved) const {
    PendingTransaction::Edits edits;
    edits.scene.changes.reserve(part.changes.size());
    for (auto& [layer, change] : part.changes) {
        TRY(add_change(layer, std::move(change), edits, resolved));
    }
    for (const wire::Apply::Link& link : part.links) {
        TRY(add_link(link, edits, resolved));
    }
    for (const wire::Apply::Frame& frame : part.frames) {
        edits.scene.frames.push_back(TRY(resolve(serial, frame, resolved.frames++)));
        if (const auto& content = edits.scene.frames.back().content) {
            resolved.buffers.push_back(content->buffer);
        }
    }
    return edits;
}

Result<> Transactions::add_change(const wire::LayerRef& layer, LayerChange change,
                                  PendingTransaction::Edits& edits, Resolved& resolved) const {
    const LayerId id = TRY(layers_.resolve(layer, OwnLayers::Use::change, resolved.tokens));
    TRY(limit_hold(change));
    if (change.values.critical && !client_.privilege().has(Permission::critical)) {
        // The user may have had the permission before the restart. A refusal would lose the layer's state.
        TRY(client_.is_restoring() ? Result<>() : check_may_set_critical(client_.privilege()));
        change.values.critical = false;
    }
    if (const Layer* foreign = takes_control(layer) ? context_.scene.find(id) : nullptr) {
        TRY(check_can_change(*foreign, change));
        resolved.needs_control = true;
        if (is_operator()) {
            edits.of_operator.changes.push_back({id, change});
        }
    }
    edits.scene.changes.push_back({id, std::move(change)});
    return {};
}

Result<> Transactions::add_link(const wire::Apply::Link& link, PendingTransaction::Edits& edits,
                                Resolved& resolved) const {
    using Target = Result<std::optional<LayerId>>;
    LinkAuthority& authority = edits.link_authorities.emplace_back();
    const auto use = link.relation == Relation::parent ? OwnLayers::Use::parent : OwnLayers::Use::change;
    const Overloaded target_of{
        [](wire::TheDisplay) -> Target { return std::optional(display_root); },
        [](wire::NoParent) -> Target { return std::optional<LayerId>(); },
        [&](const auto& layer) -> Target {
            return std::optional(TRY(layers_.resolve(layer, use, authority.tokens)));
        },
    };
    const LayerId id = TRY(layers_.resolve(link.layer, OwnLayers::Use::change, authority.tokens));
    edits.scene.links.push_back({id, TRY(std::visit(target_of, link.target)), link.relation});
    resolved.tokens.insert(resolved.tokens.end(), authority.tokens.begin(), authority.tokens.end());
    if (takes_control(link.layer) || takes_control(link.target)) {
        resolved.needs_control = true;
        authority.control_of = client_.owner().uid;
    }
    if (const Layer* foreign = takes_control(link.layer) ? context_.scene.find(id) : nullptr) {
        TRY(check_can_link(*foreign, link.relation));
        if (is_operator()) {
            edits.of_operator.links.push_back(edits.scene.links.back());
        }
    }
    return {};
}

/// Whether to save this session's edits to other sessions' layers for a restart. A window manager places
/// windows again by itself, and replayed edits may be older than the saved ones.
bool Transactions::is_operator() const {
    return !client_.manages_windows() && !client_.is_restoring();
}

Result<> Transactions::limit_hold(LayerChange& change) const {
    const ClientLimits& limits = context_.clients.limits_of(client_.owner().uid);
    const double limit = limits.hold_seconds;
    if (change.values.hold.value_or(0) <= limit || client_.privilege().has(Permission::control)) {
        return {};
    }
    // The limit may have been higher before the restart. Clamp, as a refusal would lose the layer's state.
    if (client_.is_restoring()) {
        change.values.hold = limit;
        return {};
    }
    return fail(ErrorCode::limit, "user {} may hold a layer for at most {} s, not {} s ({})",
                client_.owner().uid, limit, *change.values.hold, limits.source_of("hold_seconds"));
}

Result<SceneTransaction::Frame> Transactions::resolve(wire::Serial serial, const wire::Apply::Frame& frame,
                                                      std::uint32_t index) const {
    const LayerId layer = TRY(buffer_layer(TRY(layers_.identify(frame.layer))));
    if (frame.is_fallback && frame.buffer == wire::BufferId{}) {
        return SceneTransaction::Frame{layer, std::nullopt, true};
    }
    const auto buffer = buffers_.find(frame.buffer);
    if (buffer == buffers_.end()) {
        return fail(ErrorCode::not_found, "the session has added no buffer {}",
                    static_cast<std::uint64_t>(frame.buffer));
    }
    Content content =
        content_of(buffer->second, TRY(queue::checked_frame(frame.options, buffer->second->size())), 0);
    auto release = [weak = client_.weak_from_this(), serial, index,
                    wanted = frame.wants_released](Fence fence) {
        if (const auto client = weak.lock(); client && wanted) {
            client->answer({serial, wire::Released{index, std::move(fence)}});
        }
    };
    content.lock = std::make_shared<BufferLock>(std::move(release), BufferLock::Fences::passed_on);
    return SceneTransaction::Frame{layer, std::move(content), frame.is_fallback};
}

Result<LayerId> Transactions::buffer_layer(LayerId id) const {
    if (context_.scene.find(id) == nullptr) {
        return no_such_layer(id);
    }
    const Layer& layer = context_.scene.at(id);
    if (layer.kind != LayerKind::buffer) {
        return fail(ErrorCode::invalid_argument, "layer {} has no frames: it is a {} layer",
                    in_quotes(layer.name), name_of(layer.kind));
    }
    return id;
}

Result<Charge> Transactions::charge_limits(const Resolved& resolved, std::size_t fences) {
    std::size_t changes = resolved.resize_syncs.size();
    std::size_t region_rects = 0;
    for (const PendingTransaction::Edits& part : resolved.parts) {
        changes += part.size();
        for (const auto& [layer, change] : part.scene.changes) {
            region_rects += change.values.input_region ? change.values.input_region->size() : 0;
        }
    }
    const ClientLimits& limits = context_.clients.limits_of(client_.owner().uid);
    if (load_->transactions >= limits.waiting_transactions ||
        load_->changes + changes > limits.waiting_changes) {
        return fail(ErrorCode::limit,
                    "the session has {} transactions waiting, with {} changes; the limits are {} "
                    "({}) and {}",
                    load_->transactions, load_->changes, limits.waiting_transactions,
                    limits.source_of("transactions"), limits.waiting_changes);
    }
    auto of_user = TRY(context_.clients.charge(client_.privilege().uid, Clients::Resource::transactions, 1));
    const std::size_t bytes = changes * sizeof(SceneTransaction::Change) + region_rects * sizeof(Rect);
    auto memory =
        TRY(context_.clients.charge(client_.privilege().uid, Clients::Resource::state_bytes, bytes));
    // The event loop's watch needs one more fd.
    const bool may_watch = fences > 0 || !resolved.buffers.empty();
    Charge fds = may_watch ? TRY(client_.allocator().take_fds(fences + 1)) : Charge();
    ++load_->transactions;
    load_->changes += changes;
    return Charge([load = load_, changes, fds = std::move(fds), of_user = std::move(of_user),
                   memory = std::move(memory)] {
        --load->transactions;
        load->changes -= changes;
    });
}

}  // namespace surface::compositor
