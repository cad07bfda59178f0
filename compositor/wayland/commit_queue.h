#pragma once

#include <list>
#include <vector>

#include "compositor/base/fence_wait.h"
#include "compositor/core/transaction_queue.h"
#include "compositor/wayland/commit.h"
#include "compositor/wayland/pool_file.h"

namespace surface::compositor::wayland {

class Surface;

/// The commits of a surface and its synchronised subsurfaces, which reach the scene together.
using Batch = std::vector<std::pair<Ref<Surface>, Commit>>;

/// One client's commits on their way to the scene. Each batch is an entry of the TransactionQueue, with a key
/// for each of its surfaces. So a batch that waits for a fence holds back only the later commits of those
/// surfaces.
class CommitQueue {
public:
    explicit CommitQueue(Client& client) : client_(client) {}

    void submit(Batch batch);
    /// The surface with that layer has been destroyed, so its commits hold nothing back any more.
    void note_surface_destroyed(LayerId layer);
    void clear() { waiting_.clear(); }
    [[nodiscard]] std::size_t size() const { return waiting_.size(); }

private:
    struct Entry final : TransactionQueue::Entry {
        Entry(CommitQueue& commit_queue, Batch commits);

        /// Starts to watch the fences, and tracks the buffers' frames.
        Result<> await_fences();
        void on_fences_signalled();
        /// Whether a commit asks to wait for a time or for a fifo barrier.
        [[nodiscard]] bool is_paced() const;
        TransactionQueue::Conditions conditions() override;
        [[nodiscard]] std::size_t size() const override { return batch.size(); }
        Result<SceneUpdate> take_update(const Latch* latch) override;
        void on_applied(const SceneTransaction& transaction, const Result<>& outcome) override;

        CommitQueue& owner;
        Batch batch;
        std::vector<Charge> fds;
        std::vector<FileTransfer> transfers;
        FenceWait fences;
        SignalConnection barrier_cleared;
        Charge waiting;  ///< Against its user's limit on waiting transactions.
    };

    Client& client_;
    std::list<Entry> waiting_;
};

}  // namespace surface::compositor::wayland
