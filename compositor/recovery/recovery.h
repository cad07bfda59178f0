#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "compositor/core/layer_lifecycle.h"
#include "compositor/recovery/restart_state.h"

namespace surface::compositor {

class Supervision;

/// Coordinates the start of a daemon after a restart. The previous daemon's last frame stays on the screen
/// until its clients have restored their state and its supervised windows are back, the wait times out, or a
/// layer in that frame goes stale. A replayed request that refers to another session's layers waits until the
/// returning clients have restored their own layers.
class Recovery {
public:
    /// How long clients have to restore their own layers. The old frame stays a little longer, to cover the
    /// requests that waited for those layers.
    static constexpr Duration wait_timeout = std::chrono::seconds(2);

    /// Registers a session that will reconnect after the next restart.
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

    Recovery(Clock& clock, const Scene& scene, Outputs& outputs, LayerLifecycle& lifecycle,
             CompositorEvents& events, Supervision& supervision, const std::string& socket_path);
    Recovery(const Recovery&) = delete;
    Recovery& operator=(const Recovery&) = delete;
    ~Recovery() = default;

    [[nodiscard]] bool awaits_own_states() const { return !to_restore_own_state_.empty(); }
    /// Emitted, possibly more than once, after awaits_own_states() has become false. A callback must not
    /// destroy a session.
    Signal<> own_states_restored;
    /// How long to ignore a new session of that process, because its requests crashed previous daemons.
    [[nodiscard]] Duration penalty_of(std::int32_t pid) const;

    /// While the renderer is stuck, marks the client that draws the most pixels as the suspect, if that is
    /// over 16 times the displays' area, in case the watchdog ends the daemon.
    void note_renderer(bool is_stuck);

    RestartState& restart_state() { return restart_state_; }

private:
    /// When the first layer goes stale in a display's frame. Instant::max() if no layer does.
    struct Deadlines {
        Instant issued = Instant::max();
        Instant shown = Instant::max();
    };

    void on_frame_issued(const Output& output);
    void save_deadline();
    void end_hold();
    [[nodiscard]] bool has_critical_client() const;
    void on_time();
    void update();

    Clock& clock_;
    const Scene& scene_;
    Outputs& outputs_;
    Supervision& supervision_;
    RestartState restart_state_;
    // Each set has one pid for each session that has not reached that step.
    std::multiset<std::int32_t> to_connect_;
    std::multiset<std::int32_t> to_restore_own_state_;
    std::multiset<std::int32_t> to_restore_;
    bool holds_last_frame_ = false;
    bool awaits_windows_ = false;
    Instant start_;
    Timer timer_;
    Timer stale_timer_;
    std::map<std::string, Deadlines> deadlines_;  ///< By display.
    SignalConnection frame_issued_;
    SignalConnection frame_presented_;
    SignalConnection layer_created_;
    SignalConnection displays_changed_;
    SignalConnection windows_changed_;
};

}  // namespace surface::compositor
