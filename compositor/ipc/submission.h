#pragma once

#include <memory>
#include <vector>

#include "compositor/ipc/fence_wait.h"
#include "compositor/ipc/reply.h"
#include "compositor/ipc/tie.h"

namespace surface::compositor {

/// A transaction between its arrival and the scene, with those that have been merged into it. Each of them
/// keeps its own author's rights and callbacks.
class Submission {
public:
    /// What one request brought, but for its edits.
    struct Member {
        Member(Client& client, wire::Serial serial, const wire::Apply& request)
            : reply(client, serial, request), present_time(request.present_time) {}

        std::function<void()> on_progress;  ///< Once it is in an apply queue.
        Reply reply;
        std::optional<Instant> present_time;
        std::vector<Token> tokens;  ///< Those that it rests on.
        FenceWait fences;
        std::vector<std::unique_ptr<Tie>> ties;
        std::shared_ptr<const void> share;  ///< Of its author's limits.
        /// 0 for the submission's own. Those that came in one merge have one number, and stay or go together.
        std::size_t group = 0;
    };

    struct Edits {
        SceneTransaction scene;
        std::vector<std::vector<Token>> link_tokens;  ///< For each link.

        [[nodiscard]] std::size_t size() const {
            return scene.changes.size() + scene.links.size() + scene.frames.size();
        }
    };

    /// It waits for merged ones and for tied frames until the deadline.
    Submission(std::unique_ptr<Member> own, Instant deadline);

    // In the order in which they count.
    void add(Edits edits);
    /// Null for one that was not there.
    void merge(std::unique_ptr<Submission> other);

    [[nodiscard]] Member& own() const { return *members_.front(); }
    [[nodiscard]] Instant deadline() const { return deadline_; }
    [[nodiscard]] std::optional<Instant> present_time() const;
    [[nodiscard]] std::vector<const Tie*> ties() const;
    [[nodiscard]] std::vector<Output*> outputs(const Compositor& compositor) const;
    [[nodiscard]] bool has_fences() const;
    void listen(const std::function<void()>& on_progress);

    /// Drops the merged ones whose fences have not signalled.
    void stop_waiting();
    void note_incomplete() { is_incomplete_ = true; }
    /// Either tells every author.
    void apply(const Commons& commons, const Journey& journey);
    void refuse(const Error& error);

private:
    struct Step {
        const Member* author = nullptr;
        Edits edits;
    };

    [[nodiscard]] std::size_t size() const;
    /// Drops each merged group in which `check` finds fault, and tells its authors that.
    void weed(const std::function<Result<>(const Member&)>& check);
    Result<> try_to_apply(const Commons& commons, const Journey& journey);

    std::vector<std::unique_ptr<Member>> members_;
    std::vector<Step> steps_;
    Instant deadline_;
    std::size_t last_group_ = 0;
    bool is_incomplete_ = false;
};

}  // namespace surface::compositor
