#include "compositor/wayland/commit_queue.h"

#include <algorithm>

#include "compositor/core/compositor.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/surface.h"

namespace surface::compositor::wayland {
namespace {

/// No frame starts in between, so all that this does to the scene is seen at once.
void apply(Batch& batch) {
    for (auto& [surface, commit] : batch) {
        surface ? surface->apply(commit) : discard(commit.feedbacks);
    }
    for (const auto& [surface, commit] : batch) {
        if (surface && commit.finish) {
            commit.finish();
        }
    }
}

void note_ready(const Batch& batch, bool is_held_back) {
    for (const auto& [surface, commit] : batch) {
        if (surface && commit.attachment) {
            surface->context().compositor.frame_tracker().note_ready(surface->layer(),
                                                                     commit.attachment->entry, is_held_back);
        }
    }
}

}  // namespace

void CommitQueue::submit(Batch batch) {
    std::size_t commits = batch.size();
    for (const Entry& entry : waiting_) {
        commits += entry.batch.size();
    }
    if (commits > max::waiting_commits) {
        return client_.disconnect(fmt::format(
            "more than {} of its commits wait for fences, which is the limit", max::waiting_commits));
    }
    Entry& entry = waiting_.emplace_back();
    Compositor& compositor = client_.context().compositor;
    std::vector<Fence> fences;
    std::vector<BufferRef> buffers;
    for (auto& [surface, commit] : batch) {
        if (commit.attachment && commit.attachment->picture && commit.attachment->picture->buffer) {
            fences.push_back(std::move(commit.attachment->fence));
            buffers.push_back(commit.attachment->picture->buffer);
            entry.fds.push_back(std::move(commit.attachment->fds));
            commit.attachment->entry =
                compositor.frame_tracker().enter(surface->layer(), commit.attachment->hold,
                                                 compositor.primary_output(surface->layer()).next_frame());
        }
    }
    entry.batch = std::move(batch);
    Result<> started = entry.fences.start(client_.context().loop, std::move(fences), std::move(buffers),
                                          [this] { advance(); });
    if (started && !entry.fences.is_done()) {
        const auto for_the_watch = client_.allocator().take_fds(1);
        entry.fds.push_back(for_the_watch.value_or(nullptr));
        started = for_the_watch ? started : for_the_watch.error();
    }
    if (!started) {
        waiting_.pop_back();
        return client_.disconnect(started.error().message);
    }
    advance();
    if (!waiting_.empty() && !waiting_.back().share) {
        const Context& context = client_.context();
        auto share = context.accounting->take(client_.owner().uid, ResourceAccounting::Resource::transactions,
                                              1, context.limits.user_transactions);
        share ? static_cast<void>(waiting_.back().share = std::move(*share))
              : client_.disconnect(share.error().message);
    }
}

void CommitQueue::advance() {
    ++pass_;
    for (auto entry = waiting_.begin(); entry != waiting_.end();) {
        const auto is_alive = [](const auto& part) { return static_cast<bool>(part.first); };
        const auto is_held = [&](const auto& part) {
            return is_alive(part) && part.first->held_in() == pass_;
        };
        const bool is_held_back = std::ranges::any_of(entry->batch, is_held);
        if (entry->fences.is_done() && !std::exchange(entry->is_ready, true)) {
            note_ready(entry->batch, is_held_back);
        }
        if ((entry->is_ready && !is_held_back) || std::ranges::none_of(entry->batch, is_alive)) {
            apply(entry->batch);
            entry = waiting_.erase(entry);
            continue;
        }
        for (const auto& [surface, commit] : entry->batch) {
            if (surface) {
                surface->held_in() = pass_;
            }
        }
        ++entry;
    }
}

}  // namespace surface::compositor::wayland
