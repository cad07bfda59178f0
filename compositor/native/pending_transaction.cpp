#include "compositor/native/pending_transaction.h"

#include <algorithm>

#include "compositor/native/critical_rules.h"
#include "compositor/native/critical_watch.h"
#include "compositor/native/held_layers.h"
#include "compositor/native/tokens.h"
#include "compositor/recovery/state_saver.h"
#include "protocol/apply.h"
#include "shared/fail.h"
#include "shared/limits.h"

namespace surface::compositor {
namespace {

constexpr std::size_t max_merged_edits = 4 * limits::transaction_layers;

Error too_late() {
    return {ErrorCode::timed_out,
            "the transaction was not ready within the timeout of the one into which it was merged"};
}

Result<> check_member(const PendingTransaction::Member& member, const Tokens& tokens) {
    if (!member.reply.client()) {
        return Error{ErrorCode::abandoned, "the session of a merged transaction has ended"};
    }
    if (member.needs_control) {
        TRY(member.reply.client()->privilege().check(Permission::control, "change another session's layers"));
    }
    for (const Token& token : member.tokens) {
        TRY(tokens.find(token));
    }
    return {};
}

/// The edits of all steps as one transaction.
struct JoinedEdits {
    PendingTransaction::Edits edits;
    std::map<const Privilege*, std::set<LayerId>> changed_by_confined;

    /// Appends the edits. Edits that refer to destroyed layers get the effect that they would have had if
    /// they had been applied before the destruction.
    void append(PendingTransaction::Edits more, const Privilege& author, const Scene& scene) {
        const auto keeps = [&](LayerId layer) {
            if (author.is_confined()) {
                changed_by_confined[&author].insert(layer);
            }
            return scene.find(layer) != nullptr;
        };
        edits.scene.changes.reserve(edits.scene.changes.size() + more.scene.changes.size());
        for (SceneTransaction::Change& change : more.scene.changes) {
            if (keeps(change.layer)) {
                edits.scene.changes.push_back(std::move(change));
            }
        }
        for (std::size_t i = 0; i < more.scene.links.size(); ++i) {
            if (SceneTransaction::Link link = more.scene.links[i]; keeps(link.layer)) {
                link.target = link.target && scene.find(*link.target) != nullptr ? link.target : std::nullopt;
                edits.scene.links.push_back(link);
                edits.link_authorities.push_back(std::move(more.link_authorities[i]));
            }
        }
        std::ranges::move(more.of_operator.changes, std::back_inserter(edits.of_operator.changes));
        std::ranges::move(more.of_operator.links, std::back_inserter(edits.of_operator.links));
        for (SceneTransaction::Frame& frame : more.scene.frames) {
            if (scene.find(frame.layer) != nullptr) {
                edits.scene.frames.push_back(std::move(frame));
            }
        }
    }
};

}  // namespace

Reply::Reply(Client& client, wire::Serial serial, const wire::Apply& request)
    : client_(client.weak_from_this()),
      serial_(serial),
      wants_committed_(request.wants_committed),
      wants_presented_(request.wants_presented),
      wants_present_fence_(request.wants_present_fence),
      is_urgent_(!request.fences.empty() || request.hand_over || request.queue != 0) {
    for (const wire::Apply::Part& part : request.parts) {
        changes_ += part.changes.size() + part.links.size();
        is_urgent_ |= !part.frames.empty() || part.merged || wire::names_others(part);
    }
}

Reply::~Reply() {
    if (!is_settled_) {
        refuse({ErrorCode::abandoned, "the transaction into which this one was merged has been dropped"});
    }
}

void Reply::note_applied() {
    settle();
    if (const auto client = client_.lock()) {
        client->note_applied(serial_, changes_, is_urgent_);
    }
}

void Reply::refuse(const Error& error) {
    if (const auto client = client_.lock(); client && !std::exchange(is_settled_, true)) {
        client->answer({serial_, wire::Refused{error}});
    }
}

std::optional<FrameObserver> Reply::observer(const FrameTimeline& timeline, bool incomplete) const {
    if (!wants_committed_ && !wants_present_fence_ && !wants_presented_) {
        return std::nullopt;
    }
    FrameObserver observer;
    if (wants_committed_) {
        observer.committed = [weak = client_, serial = serial_](Instant latch_time) {
            if (const auto client = weak.lock()) {
                client->answer({serial, wire::Committed{latch_time}});
            }
        };
    }
    // Do not keep an fd in a backlog. A client with a backlog gets the event after the fence has signalled.
    const auto fence_is_owed = wants_present_fence_ ? std::make_shared<bool>(true) : nullptr;
    if (fence_is_owed) {
        observer.submitted = [weak = client_, serial = serial_, fence_is_owed](const Fence& fence) {
            const auto client = weak.lock();
            if (auto copy = fence.duplicate(); client && copy && !client->peer().has_backlog()) {
                client->answer({serial, wire::Submitted{std::move(*copy)}});
                *fence_is_owed = false;
            }
        };
    }
    observer.presented = [weak = client_, serial = serial_, wanted = wants_presented_, fence_is_owed,
                          timeline, incomplete, awaited = client()->await_frame()](Presentation shown) {
        const auto client = weak.lock();
        if (client && fence_is_owed && *fence_is_owed) {
            client->answer({serial, wire::Submitted{}});
        }
        if (client && wanted) {
            shown.lateness = blame(timeline, shown);
            shown.incomplete = incomplete;
            client->answer({serial, wire::Presented{shown}});
        }
    };
    return observer;
}

PendingTransaction::PendingTransaction(std::unique_ptr<Member> own, Instant now, Duration timeout)
    : timeout_(timeout), deadline_(now + timeout) {
    members_.push_back(std::move(own));
}

void PendingTransaction::add(Edits edits) {
    steps_.push_back({&own(), std::move(edits)});
}

void PendingTransaction::merge(std::unique_ptr<PendingTransaction> other) {
    if (!other) {
        note_incomplete();
    } else if (other->present_time() > std::max(deadline_, own().present_time.value_or(deadline_))) {
        other->refuse(too_late());
        note_incomplete();
    } else if (members_.size() + other->members_.size() > limits::merged_transactions + 1 ||
               size() + other->size() > max_merged_edits) {
        other->refuse(fail(ErrorCode::limit, "one transaction can merge at most {} others, and {} changes",
                           limits::merged_transactions, max_merged_edits));
        note_incomplete();
    } else {
        ++last_group_;
        for (std::unique_ptr<Member>& member : other->members_) {
            members_.emplace_back(std::move(member))->group = last_group_;
        }
        std::ranges::move(other->steps_, std::back_inserter(steps_));
        is_incomplete_ |= other->is_incomplete_;
    }
}

std::size_t PendingTransaction::size() const {
    std::size_t size = 0;
    for (const Step& step : steps_) {
        size += step.edits.size();
    }
    return size;
}

std::optional<Instant> PendingTransaction::present_time() const {
    std::optional<Instant> latest;
    for (const auto& member : members_) {
        latest = std::max(latest, member->present_time);
    }
    return latest;
}

std::vector<Output*> PendingTransaction::outputs(const Outputs& all) const {
    std::vector<Output*> outputs;
    for (const Step& step : steps_) {
        if (step.edits.size() > 0) {
            std::ranges::copy(all.affected_by(step.edits.scene), std::back_inserter(outputs));
        }
    }
    return outputs.empty() ? all.affected_by({}) : outputs;
}

bool PendingTransaction::has_fences() const {
    return std::ranges::any_of(members_, [](const auto& member) { return !member->fences.is_done(); });
}

void PendingTransaction::listen(const std::function<void()>& on_progress) {
    on_progress_ = on_progress;
    for (const auto& member : members_) {
        member->on_progress = on_progress;
    }
}

void PendingTransaction::enter_frames(const Scene& scene, FrameTracker& frame_tracker, const FramePlan& due) {
    for (Step& step : steps_) {
        for (auto& [layer, content, is_fallback] : step.edits.scene.frames) {
            if (content && !is_fallback && scene.find(layer) != nullptr) {
                content->entry = frame_tracker.enter(layer, content->lock, due);
            }
        }
    }
}

void PendingTransaction::note_ready(const FrameTracker& frame_tracker, bool is_held_back) const {
    for (const Step& step : steps_) {
        for (const auto& [layer, content, is_fallback] : step.edits.scene.frames) {
            frame_tracker.note_ready(layer, content ? content->entry : 0, is_held_back);
        }
    }
}

void PendingTransaction::stop_waiting() {
    drop_invalid([](const Member& member) { return member.fences.is_done() ? Result<>() : too_late(); });
}

void PendingTransaction::start_resize_syncs(const ServerContext& context) {
    deadline_ = context.clock.now() + timeout_;
    make_resize_syncs(context.queues);
}

void PendingTransaction::make_resize_syncs(LayerQueues& queues) {
    resize_syncs_.clear();
    std::map<LayerId, LayerChange> changes;
    for (const auto& member : members_) {
        for (const LayerId layer : member->synced_layers) {
            changes.try_emplace(layer);
        }
    }
    for (std::size_t i = 0; i < steps_.size() && !changes.empty(); ++i) {
        for (const auto& [layer, change] : steps_[i].edits.scene.changes) {
            if (const auto synced = changes.find(layer); synced != changes.end()) {
                synced->second.merge(change);
            }
        }
    }
    const auto on_progress = [this] {
        if (on_progress_) {
            on_progress_();
        }
    };
    for (const auto& [layer, change] : changes) {
        if (const auto queue = queues.obtain(layer)) {
            resize_syncs_.push_back(std::make_unique<ResizeSync>(queue, change, on_progress));
        }
    }
}

Result<> PendingTransaction::check_rights(const ServerContext& context) {
    TRY(check_member(own(), context.tokens));
    if (drop_invalid([&](const Member& member) { return check_member(member, context.tokens); }) &&
        !resize_syncs_.empty()) {
        make_resize_syncs(context.queues);
    }
    return {};
}

bool PendingTransaction::drop_invalid(const std::function<Result<>(const Member&)>& check) {
    std::map<std::size_t, Error> faults;
    for (const auto& member : members_) {
        if (Result<> valid = member->group == 0 ? Result<>() : check(*member); !valid) {
            faults.emplace(member->group, std::move(valid.error()));
        }
    }
    is_incomplete_ |= !faults.empty();
    std::erase_if(steps_, [&](const Step& step) { return faults.contains(step.author->group); });
    for (const auto& member : members_) {
        if (const auto fault = faults.find(member->group); fault != faults.end()) {
            member->reply.refuse(fault->second);
        }
    }
    return std::erase_if(members_, [&](const auto& member) { return faults.contains(member->group); }) > 0;
}

Result<SceneUpdate> PendingTransaction::take_update(const ServerContext& context,
                                                    const FrameTimeline& timeline) {
    TRY(check_rights(context));
    note_ready(context.frame_tracker, timeline.waited);

    const Scene& scene = context.scene;
    std::vector<AuthoredEdits> parts;
    parts.reserve(steps_.size());
    for (const Step& step : steps_) {
        parts.push_back({step.edits.scene, step.author->reply.client()->privilege()});
    }
    TRY(check_critical_rules(scene, context.clients.policy(), parts));
    JoinedEdits joined;
    for (Step& step : steps_) {
        joined.append(std::move(step.edits), step.author->reply.client()->privilege(), scene);
    }
    const SceneTransaction& transaction = joined.edits.scene;
    for (const auto& [privilege, layers] : joined.changed_by_confined) {
        TRY(privilege->check_restrictions(scene, transaction, layers));
    }
    std::vector<FrameObserver> observers;
    context.critical.observe(transaction, timeline, observers);
    for (const auto& member : members_) {
        if (auto observer = member->reply.observer(timeline, is_incomplete_)) {
            observers.push_back(std::move(*observer));
        }
    }

    taken_ = std::move(joined.edits);
    return SceneUpdate{.transaction = std::move(taken_.scene), .observers = std::move(observers)};
}

void PendingTransaction::finish(const ServerContext& context, const SceneTransaction& applied,
                                const Result<>& outcome) {
    if (outcome) {
        update_dependents(context, applied);
    } else {
        refuse(outcome.error());
    }
}

/// Updates everything else that depends on the layers that the transaction has changed.
void PendingTransaction::update_dependents(const ServerContext& context, const SceneTransaction& applied) {
    const Scene& scene = context.scene;
    for (std::size_t i = 0; i < applied.links.size(); ++i) {
        context.tokens.note(applied.links[i], std::move(taken_.link_authorities[i]));
    }
    for (const SceneTransaction::Change& change : taken_.of_operator.changes) {
        if (scene.find(change.layer) != nullptr) {
            context.saver.note_operator_edit(change);
        }
    }
    for (const SceneTransaction::Link& link : taken_.of_operator.links) {
        if (scene.find(link.layer) != nullptr && scene.find(link.target.value_or(display_root)) != nullptr) {
            context.saver.note_operator_edit(link, own().reply.client()->owner().uid);
        }
    }
    if (const auto author = own().reply.client(); author->is_restoring()) {
        context.saver.edits().restore(author->owner().session);
    }
    for (const auto& [id, change] : applied.changes) {
        if (LayerQueue* queue = change.resizes_buffers() ? context.queues.find(id) : nullptr) {
            queue->update_from_layer();
        }
        if (const Layer* layer = change.sets(&LayerProperties::hold) ? scene.find(id) : nullptr;
            layer != nullptr && layer->is_held) {
            context.held.update_hold(*layer);
        }
    }
    for (const auto& member : members_) {
        member->reply.note_applied();
    }
}

void PendingTransaction::refuse(const Error& error) {
    for (const auto& member : members_) {
        member->reply.refuse(error);
    }
}

}  // namespace surface::compositor
