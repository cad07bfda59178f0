#pragma once

#include <functional>
#include <memory>
#include <set>
#include <vector>

#include "compositor/base/fence_wait.h"
#include "compositor/core/frame_observer.h"
#include "compositor/core/transaction_queue.h"
#include "compositor/native/client.h"
#include "compositor/native/resize_sync.h"
#include "compositor/native/tokens.h"
#include "compositor/schedule/frame_timeline.h"

namespace surface::compositor {

/// Tells a client the outcome of its transaction. If the Reply is destroyed before the transaction is applied
/// or refused, it reports the transaction as dropped.
class Reply {
public:
    Reply(Client& client, wire::Serial serial, const wire::Apply& request);
    Reply(const Reply&) = delete;
    Reply& operator=(const Reply&) = delete;
    ~Reply();

    /// Null once the client's session has ended.
    [[nodiscard]] std::shared_ptr<Client> client() const { return client_.lock(); }
    /// Returns the observer for the transaction's frame, or nothing if the client asked for no callback.
    [[nodiscard]] std::optional<FrameObserver> observer(const FrameTimeline& timeline, bool incomplete) const;
    /// Keeps the destructor from reporting a drop. The caller sends the refusal itself.
    void settle() { is_settled_ = true; }
    void note_applied();
    void refuse(const Error& error);

private:
    std::weak_ptr<Client> client_;
    wire::Serial serial_;
    bool wants_committed_;
    bool wants_presented_;
    bool wants_present_fence_;
    std::size_t changes_ = 0;
    bool is_urgent_;
    bool is_settled_ = false;
};

/// A transaction that has arrived but is not applied yet, with the transactions that were merged into it.
/// Each of them keeps its own author's permissions and callbacks.
class PendingTransaction {
public:
    /// Everything from one Apply request except its edits.
    struct Member {
        Member(Client& client, wire::Serial serial, const wire::Apply& request)
            : reply(client, serial, request), present_time(request.present_time) {}

        std::function<void()> on_progress;  ///< Set once the transaction is in an apply queue.
        Reply reply;
        std::optional<Instant> present_time;
        std::vector<Token> tokens;   ///< The tokens that its edits depend on.
        bool needs_control = false;  ///< The request names another session's layer by its id.
        FenceWait fences;
        std::set<LayerId> synced_layers;
        Charge charge;  ///< Counts against the author's limits.
        /// 0 for the transaction's own request. Members of one merge share a number and fail together.
        std::size_t group = 0;
    };

    struct Edits {
        SceneTransaction scene;
        std::vector<LinkAuthority> link_authorities;  ///< For each link.
        /// The changes and links that an operator made to other sessions' layers. See OperatorEdits.
        SceneTransaction of_operator;

        [[nodiscard]] std::size_t size() const {
            return scene.changes.size() + scene.links.size() + scene.frames.size();
        }
    };

    PendingTransaction(std::unique_ptr<Member> own, Instant now, Duration timeout);

    // Edits take effect in the order of the calls to add() and merge().
    void add(Edits edits);
    /// Pass null if the transaction to merge was not found.
    void merge(std::unique_ptr<PendingTransaction> other);

    [[nodiscard]] Member& own() const { return *members_.front(); }
    /// The deadline for merged transactions' fences or, after start_resize_syncs(), for resized frames.
    [[nodiscard]] Instant deadline() const { return deadline_; }
    [[nodiscard]] std::optional<Instant> present_time() const;
    [[nodiscard]] const std::vector<std::unique_ptr<ResizeSync>>& resize_syncs() const {
        return resize_syncs_;
    }
    [[nodiscard]] std::vector<Output*> outputs(const Outputs& all) const;
    [[nodiscard]] bool has_fences() const;
    /// The number of edits.
    [[nodiscard]] std::size_t size() const;
    void listen(const std::function<void()>& on_progress);

    // These functions log the transaction's buffers in the FrameTracker.
    void enter_frames(const Scene& scene, FrameTracker& frame_tracker, const FramePlan& due);
    void note_ready(const FrameTracker& frame_tracker, bool is_held_back = false) const;

    /// Drops the merged transactions whose fences have not signalled.
    void stop_waiting();
    /// Tells the synced layers' producers their new sizes, and starts the timeout for their frames.
    void start_resize_syncs(const ServerContext& context);
    /// Drops the merged transactions that have lost a token or their session. Fails if own() has lost either.
    Result<> check_rights(const ServerContext& context);
    void note_incomplete() { is_incomplete_ = true; }
    /// Checks the authors' rights, and joins their edits into one update.
    Result<SceneUpdate> take_update(const ServerContext& context, const FrameTimeline& timeline);
    /// Follows take_update(). Tells each author whether the transaction has been applied.
    void finish(const ServerContext& context, const SceneTransaction& applied, const Result<>& outcome);
    /// Tells each author that the transaction will not be applied.
    void refuse(const Error& error);

private:
    struct Step {
        const Member* author = nullptr;
        Edits edits;
    };

    /// Drops each merged group that fails `check`, and notifies its authors. Returns whether any failed.
    bool drop_invalid(const std::function<Result<>(const Member&)>& check);
    void make_resize_syncs(LayerQueues& queues);
    void update_dependents(const ServerContext& context, const SceneTransaction& applied);

    std::vector<std::unique_ptr<Member>> members_;
    std::vector<Step> steps_;
    Duration timeout_;
    Instant deadline_;
    std::function<void()> on_progress_;
    std::vector<std::unique_ptr<ResizeSync>> resize_syncs_;  ///< One for each synced layer.
    std::size_t last_group_ = 0;
    bool is_incomplete_ = false;
    // Between take_update() and finish().
    Edits taken_;
};

}  // namespace surface::compositor
