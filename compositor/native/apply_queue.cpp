#include "compositor/native/apply_queue.h"

#include <algorithm>

#include "compositor/native/tokens.h"

namespace surface::compositor {
namespace {

FramePlan frame_for(const Output& output, Instant present_time) {
    return output.frame_at(present_time - PresentTimeHysteresis().slack(output.refresh_period()));
}

/// From then on, no frame can start on those outputs that would show the time too early.
Instant opening_for(Instant present_time, const std::vector<Output*>& outputs) {
    Instant opening;
    for (const Output* output : outputs) {
        const Duration period = output->vsync().period;
        // Ahead of the vblank before, at which the right frame may start.
        const Duration lead = std::min<Duration>(std::chrono::microseconds(500), period / 4);
        opening = std::max(opening, frame_for(*output, present_time).present - period - lead);
    }
    return opening;
}

/// None while one of them has no frame.
std::optional<Instant> all_due(const std::vector<std::unique_ptr<ResizeSync>>& resize_syncs) {
    Instant latest;
    for (const auto& sync : resize_syncs) {
        const auto due = sync->due();
        if (!due) {
            return std::nullopt;
        }
        latest = std::max(latest, *due);
    }
    return latest;
}

}  // namespace

ApplyQueue::ApplyQueue(const ServerContext& context, OrderingKey key) : context_(context), key_(key) {}

ApplyQueue::~ApplyQueue() {
    // Destroying one transaction can make progress for those behind it.
    for (const Entry& entry : waiting_) {
        entry.transaction->listen(nullptr);
    }
}

void ApplyQueue::push(std::unique_ptr<PendingTransaction> transaction) {
    const Instant now = context_.clock.now();
    FrameTimeline timeline{.received = now, .ready = now};
    const auto wanted = transaction->present_time();
    for (Output* output : transaction->outputs(context_.outputs)) {
        const FramePlan frame = wanted ? frame_for(*output, *wanted) : output->next_frame();
        timeline.due = frame.present > timeline.due.present ? frame : timeline.due;
    }
    transaction->enter_frames(context_.scene, context_.frame_tracker, timeline.due);
    if (!transaction->has_fences()) {
        transaction->note_ready(context_.frame_tracker);
    }
    Entry& entry = waiting_.emplace_back(*this, std::move(transaction), timeline);
    entry.enqueue(key_);
    if (entry.is_first()) {
        entry.wake();
    } else {
        start_resize_syncs();
    }
}

void ApplyQueue::start_resize_syncs() {
    for (Entry& entry : waiting_) {
        if (entry.has_started_syncs) {
            continue;
        }
        PendingTransaction& transaction = *entry.transaction;
        const auto wanted = transaction.present_time();
        if (transaction.has_fences() ||
            (wanted && context_.clock.now() < opening_for(*wanted, transaction.outputs(context_.outputs)))) {
            return;
        }
        entry.has_started_syncs = true;
        // Without its rights it starts no sync, and is refused in its turn.
        if (transaction.check_rights(context_)) {
            transaction.start_resize_syncs(context_);
        }
    }
}

bool ApplyQueue::refuse_those_without_rights() {
    if (revocations_seen_ == context_.tokens.revocations()) {
        return false;
    }
    // The next transaction checks the others once this one is refused, so refusals keep their order.
    if (!waiting_.front().transaction->check_rights(context_)) {
        return true;
    }
    revocations_seen_ = context_.tokens.revocations();
    waiting_.remove_if([this](const Entry& entry) {
        const Result<> rights = entry.transaction->check_rights(context_);
        if (!rights) {
            entry.transaction->listen(nullptr);
            entry.transaction->refuse(rights.error());
        }
        return !rights;
    });
    return false;
}

/// The primary output of the transaction's first synced layer.
Output& ApplyQueue::pacing_output(const PendingTransaction& transaction) const {
    for (const auto& sync : transaction.resize_syncs()) {
        if (const auto layer = sync->layer()) {
            return context_.outputs.primary_for(*layer);
        }
    }
    return *context_.outputs.all().front();
}

ApplyQueue::Entry::Entry(ApplyQueue& apply_queue, std::unique_ptr<PendingTransaction> pending,
                         const FrameTimeline& times)
    : TransactionQueue::Entry(apply_queue.context_.transaction_queue),
      owner(apply_queue),
      transaction(std::move(pending)),
      timeline(times),
      had_fences(transaction->has_fences()) {
    transaction->listen([this] { on_progress(); });
}

void ApplyQueue::Entry::on_progress() {
    if (had_fences) {
        timeline.ready = owner.context_.clock.now();
        had_fences = transaction->has_fences();
        if (!had_fences) {
            transaction->note_ready(owner.context_.frame_tracker);
        }
    }
    // The first entry starts the resize syncs of all.
    owner.waiting_.front().wake_soon();
}

TransactionQueue::Conditions ApplyQueue::Entry::conditions() {
    if (owner.refuse_those_without_rights()) {
        return {};
    }
    const Instant now = owner.context_.clock.now();
    if (transaction->has_fences() && now >= transaction->deadline()) {
        transaction->stop_waiting();
    }
    if (transaction->has_fences()) {
        return {.is_blocked = true,
                .retry_at =
                    now < transaction->deadline() ? std::optional(transaction->deadline()) : std::nullopt};
    }
    owner.start_resize_syncs();
    if (!has_started_syncs) {
        return {.is_blocked = true,
                .retry_at = opening_for(transaction->present_time().value_or(now),
                                        transaction->outputs(owner.context_.outputs))};
    }
    if (transaction->resize_syncs().empty()) {
        return {};
    }
    return {.latch_of = &owner.pacing_output(*transaction),
            .present_time = std::min(all_due(transaction->resize_syncs()).value_or(Instant::max()),
                                     transaction->deadline())};
}

Result<SceneUpdate> ApplyQueue::Entry::take_update(const Latch* latch) {
    transaction->listen(nullptr);
    std::vector<LayerId> synced_layers;
    if (latch != nullptr) {
        if (all_due(transaction->resize_syncs()).value_or(Instant::max()) > latch->present_time) {
            transaction->note_incomplete();
        }
        // A transaction that has waited for its frames counts as received only now, so the lateness is the
        // app's.
        if (latch->present_time > timeline.due.present + latch->output.refresh_period() / 2 &&
            !timeline.waited) {
            timeline.received = owner.context_.clock.now();
        }
        for (const auto& sync : transaction->resize_syncs()) {
            synced_layers.push_back(sync->layer().value_or(display_root));
        }
    }
    SceneUpdate update = TRY(transaction->take_update(owner.context_, timeline));
    update.synced_layers = std::move(synced_layers);
    return update;
}

void ApplyQueue::Entry::on_applied(const SceneTransaction& applied, const Result<>& outcome) {
    // This entry is destroyed on return.
    std::list<Entry> finished;
    finished.splice(finished.end(), owner.waiting_, owner.waiting_.begin());
    transaction->finish(owner.context_, applied, outcome);
    if (!owner.waiting_.empty()) {
        FrameTimeline& next = owner.waiting_.front().timeline;
        next.waited = owner.context_.clock.now() >= next.due.start;
    }
}

}  // namespace surface::compositor
