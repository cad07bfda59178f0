#pragma once

#include <optional>
#include <string>
#include <vector>

#include <surface/client.h>

#include "tests/neighbours/load.h"
#include "tests/neighbours/scene_plan.h"

namespace surface::neighbours {

/// Queues a frame of translucent stripes, if a buffer is free. Each buffer is painted only once.
void post_stripes(const SurfaceControl& layer, Size size);

/// One session, which shows the planned layers and updates them on each frame callback.
class ScenePlayer {
public:
    /// `plan` and `progress` must outlive the player. Throws a Failure if the daemon refuses the session.
    ScenePlayer(const std::string& socket, const PlannedLayers& plan, Change change, Progress& progress);
    ScenePlayer(const ScenePlayer&) = delete;
    ScenePlayer& operator=(const ScenePlayer&) = delete;

    void step();
    void sync();

    [[nodiscard]] Session& session() { return session_; }
    /// -1 once the session has ended.
    [[nodiscard]] int fd() const { return has_ended_ ? -1 : session_.fd(); }
    [[nodiscard]] bool was_presented() const { return was_presented_; }

private:
    void create(std::size_t index, Transaction& transaction);
    void link(std::size_t index, Transaction& transaction);
    void replace_some(Transaction& transaction);
    void update();
    void send(Transaction& transaction);
    void await_callback();
    void check(const Result<>& result);

    const PlannedLayers& plan_;
    Change change_;
    Progress& progress_;
    Session session_;
    Choreographer choreographer_;
    std::vector<std::optional<SurfaceControl>> layers_;
    int updates_ = 0;
    int unanswered_ = 0;
    std::size_t next_replaced_ = 0;
    bool is_due_ = false;
    bool was_presented_ = false;
    bool has_ended_ = false;
};

}  // namespace surface::neighbours
