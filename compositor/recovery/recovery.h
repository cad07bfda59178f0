#pragma once

#include <functional>
#include <set>

#include "compositor/core/compositor.h"
#include "compositor/recovery/restart_state.h"

namespace surface::compositor {

/// The first moments of a daemon that follows another. The old picture stays until that one's sessions are
/// back, and what rests on another session's layers waits until all have offered theirs.
class Recovery {
public:
    /// For the offers. The picture waits a little longer, for what has waited for those.
    static constexpr Duration wait_timeout = std::chrono::seconds(2);

    /// A session that will come back after the next restart too.
    class Member {
    public:
        Member(Recovery& recovery, std::int32_t pid);
        Member(const Member&) = delete;
        Member& operator=(const Member&) = delete;
        ~Member();

        void note_own_state_restored();
        void note_restored();
        [[nodiscard]] bool is_returning() const { return is_returning_; }

    private:
        Recovery& recovery_;
        std::int32_t pid_;
        bool is_returning_ = false;
        bool has_restored_ = false;
    };

    Recovery(Compositor& compositor, const std::string& socket_path);
    Recovery(const Recovery&) = delete;
    Recovery& operator=(const Recovery&) = delete;
    ~Recovery() = default;

    [[nodiscard]] bool awaits_own_states() const { return !to_restore_own_state_.empty(); }
    /// The task must not destroy a session.
    void after_own_states(std::function<void()> task) { after_own_states_.push_back(std::move(task)); }
    /// How long a new session of that process is left unread, as its state has crashed the daemons before.
    [[nodiscard]] Duration penalty_of(std::int32_t pid) const;

    /// If the watchdog ends the daemon meanwhile, a client with far more to draw than any screen needs is to
    /// blame.
    void note_renderer(bool is_stuck);

    RestartState& restart_state() { return restart_state_; }

private:
    void on_time();
    void update();

    Compositor& compositor_;
    RestartState restart_state_;
    // One for each session.
    std::multiset<std::int32_t> to_connect_;
    std::multiset<std::int32_t> to_restore_own_state_;
    std::multiset<std::int32_t> to_restore_;
    std::vector<std::function<void()>> after_own_states_;
    bool holds_picture_ = false;
    Instant start_;
    Timer timer_;
    SignalConnection layer_created_;
    SignalConnection displays_changed_;
};

}  // namespace surface::compositor
