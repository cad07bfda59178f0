#pragma once

#include <list>
#include <memory>
#include <vector>

#include "compositor/base/fence_wait.h"
#include "compositor/wayland/commit.h"

namespace surface::compositor::wayland {

class Surface;

/// The commits of a surface and its synchronised subsurfaces, which reach the scene together.
using Batch = std::vector<std::pair<Ref<Surface>, Commit>>;

/// One client's commits that wait for fences. Each holds back only the later ones of its own surfaces.
class CommitQueue {
public:
    explicit CommitQueue(Client& client) : client_(client) {}

    void submit(Batch batch);
    /// Applies those that wait for nothing any more.
    void advance();
    void clear() { waiting_.clear(); }
    [[nodiscard]] std::size_t size() const { return waiting_.size(); }

private:
    struct Entry {
        Batch batch;
        std::vector<FdCharge> fds;
        FenceWait fences;
        bool is_ready = false;
        std::shared_ptr<const void> share;  ///< Of its user's waiting transactions.
    };

    Client& client_;
    std::list<Entry> waiting_;
    std::uint64_t pass_ = 0;
};

}  // namespace surface::compositor::wayland
