#include "compositor/wayland/commit_queue.h"

#include <algorithm>

#include "compositor/wayland/client.h"
#include "compositor/wayland/surface.h"
#include "shared/fail.h"

namespace surface::compositor::wayland {
namespace {

OrderingKey key_of_surface(LayerId layer) {
    return {OrderingKey::Kind::surface, static_cast<std::uint64_t>(layer)};
}

}  // namespace

void CommitQueue::submit(Batch batch) {
    std::size_t commits = batch.size();
    for (const Entry& entry : waiting_) {
        commits += entry.batch.size();
    }
    if (commits > max::waiting_commits) {
        return client_.disconnect(
            fmt::format("more than {} of its commits are waiting, which is the limit", max::waiting_commits));
    }
    Entry& entry = waiting_.emplace_back(*this, std::move(batch));
    if (const Result<> started = entry.await_fences(); !started) {
        waiting_.pop_back();
        return client_.disconnect(started.error().message);
    }
    if (!entry.fences.is_done() || !entry.is_first() || entry.is_paced()) {
        auto charge =
            client_.context().clients.charge(client_.owner().uid, Clients::Resource::transactions, 1);
        if (!charge) {
            return client_.disconnect(charge.error().message);
        }
        entry.waiting = std::move(*charge);
    }
    if (entry.fences.is_done()) {
        entry.on_fences_signalled();
    }
}

void CommitQueue::note_surface_destroyed(LayerId layer) {
    client_.context().transaction_queue.drop_key(key_of_surface(layer));
}

CommitQueue::Entry::Entry(CommitQueue& commit_queue, Batch commits)
    : TransactionQueue::Entry(commit_queue.client_.context().transaction_queue),
      owner(commit_queue),
      batch(std::move(commits)) {
    std::vector<OrderingKey> keys;
    keys.reserve(batch.size());
    for (const auto& [surface, commit] : batch) {
        keys.push_back(key_of_surface(surface->layer()));
    }
    enqueue(keys);
}

Result<> CommitQueue::Entry::await_fences() {
    const Context& context = owner.client_.context();
    std::vector<Fence> acquire_fences;
    std::vector<BufferRef> buffers;
    for (auto& [surface, commit] : batch) {
        if (commit.attachment && commit.attachment->contents && commit.attachment->contents->buffer) {
            acquire_fences.push_back(std::move(commit.attachment->fence));
            buffers.push_back(commit.attachment->contents->buffer);
            fds.push_back(std::move(commit.attachment->fds));
            if (const auto& file = commit.attachment->contents->file) {
                fds.push_back(TRY(owner.client_.allocator().take_fds(2)));
                transfers.push_back(TRY(owner.client_.file_copier().read(file)));
                acquire_fences.push_back(std::move(transfers.back().done));
            }
            const FramePlan due = context.outputs.primary_for(surface->layer())
                                      .next_frame(commit.pacing.not_before.value_or(Instant{}));
            commit.attachment->entry =
                context.frame_tracker.enter(surface->layer(), commit.attachment->lock, due);
        }
    }
    TRY(fences.start(context.loop, std::move(acquire_fences), std::move(buffers),
                     [this] { on_fences_signalled(); }));
    if (!fences.is_done()) {
        // The event loop has a duplicate of the fd that it watches.
        fds.push_back(TRY(owner.client_.allocator().take_fds(1)));
    }
    return {};
}

void CommitQueue::Entry::on_fences_signalled() {
    const bool is_held_back = !is_first();
    for (const auto& [surface, commit] : batch) {
        if (surface && commit.attachment) {
            surface->context().frame_tracker.note_ready(surface->layer(), commit.attachment->entry,
                                                        is_held_back);
        }
    }
    wake();
}

bool CommitQueue::Entry::is_paced() const {
    return std::ranges::any_of(batch, [](const auto& part) {
        return part.second.pacing.awaits_barrier || part.second.pacing.not_before;
    });
}

TransactionQueue::Conditions CommitQueue::Entry::conditions() {
    TransactionQueue::Conditions conditions;
    for (const auto& [surface, commit] : batch) {
        if (!surface) {
            continue;
        }
        if (commit.pacing.awaits_barrier && surface->fifo_barrier().is_set()) {
            barrier_cleared = surface->fifo_barrier().cleared.connect([this] { wake_soon(); });
            return {.is_blocked = true};
        }
        if (!fences.is_done()) {
            return {.is_blocked = true};
        }
        if (commit.pacing.not_before) {
            conditions.latch_of = &surface->context().outputs.primary_for(surface->layer());
            conditions.present_time = std::max(conditions.present_time, *commit.pacing.not_before);
        }
    }
    return conditions;
}

Result<SceneUpdate> CommitQueue::Entry::take_update(const Latch* /*latch*/) {
    SceneUpdate update;
    for (auto& [surface, commit] : batch) {
        if (surface) {
            surface->add_commit(commit, update);
        } else {
            discard(commit.feedbacks);
        }
    }
    return update;
}

void CommitQueue::Entry::on_applied(const SceneTransaction& /*transaction*/, const Result<>& outcome) {
    // This entry is destroyed on return.
    std::list<Entry> finished;
    finished.splice(finished.end(), owner.waiting_,
                    std::ranges::find(owner.waiting_, this, [](Entry& entry) { return &entry; }));
    // Only links can be refused: the tree may be too deep, or a privileged client may have rearranged it.
    if (!outcome) {
        owner.client_.disconnect(outcome.error().message);
    }
    owner.client_.context().note_change();
    // No frame starts in between, so the roles' changes are seen together with the commits.
    for (const auto& [surface, commit] : batch) {
        if (surface && commit.finish) {
            commit.finish();
        }
    }
}

}  // namespace surface::compositor::wayland
