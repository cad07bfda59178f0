#pragma once

#include <array>
#include <map>
#include <memory>
#include <set>

#include "compositor/windows/supervised_window.h"
#include "protocol/saved_state.h"
#include "shared/names.h"

namespace surface::compositor {

class Compositor;

/// The SupervisedWindow of each window that is no dialog, and of each closed window that is held. It hands a
/// held picture to the window's successor: the next window of the same rule and the same user.
class Supervision {
public:
    struct Totals {
        std::array<std::uint64_t, Names<WindowFault>::values.size()> faults{};
        std::uint64_t restart_requests = 0;
        std::uint64_t successors = 0;
    };

    Supervision(Compositor& compositor, Clients& clients, Idle& idle, Placer& placer);

    /// Call it before the windows are updated to the new rules.
    void set_rules(std::span<const WindowRule> rules);
    void set_state(const SupervisedWindow::State& state);
    /// The window is about to close.
    void close(LayerId window);
    /// The window has become a dialog.
    void drop(LayerId window);
    void update_places();

    /// The session's windows will not be held.
    void ignore_holds_of(std::uint64_t session);
    /// Removes the pictures and fallbacks of the closed windows that match. Returns their number.
    std::size_t release_if(const std::function<bool(LayerId placeholder, const Owner& owner)>& condition);
    /// Ends all supervision, because the daemon is exiting.
    void stop();

    /// Returns the windows that a restarted daemon should wait for.
    [[nodiscard]] std::vector<saved::Window> save() const;
    /// Waits for the previous daemon's windows, each for as long as its rule allows.
    void await(const std::vector<saved::Window>& windows);
    void stop_waiting();
    [[nodiscard]] bool awaits_windows() const { return !awaited_.empty(); }
    /// When the first window on that display will be older than its `max_age`, or else Instant::max().
    [[nodiscard]] Instant first_stale_at(const Output& output) const;

    /// The windows that have a fault.
    [[nodiscard]] std::vector<WindowFaultEvent> faults() const;
    [[nodiscard]] std::optional<WindowFault> fault_of(LayerId window) const;
    [[nodiscard]] const Totals& totals() const { return totals_; }

    /// Gets the new state, and the fault before it. Callbacks must not change the scene.
    Signal<const WindowFaultEvent&, std::optional<WindowFault>> fault_changed;
    /// The result of save() or of awaits_windows() may have changed.
    Signal<> presence_changed;

private:
    using Owned = std::unique_ptr<SupervisedWindow>;

    [[nodiscard]] SupervisedWindow::OnChange listener();
    void on_change(const SupervisedWindow& window, const WindowFaultEvent& before);
    void on_applying(const SceneTransaction& transaction);
    void on_session_ended(std::uint64_t session);
    void hold(Owned window);
    /// Tells the open windows with the rule and the user of that window whether one of them has had content.
    void share_content_state(const SupervisedWindow& window);
    Owned take_predecessor(const WindowRule& rule, std::uint32_t uid);
    [[nodiscard]] SupervisedWindow* watcher_of(std::optional<LayerId> layer) const;
    template <class Visit>
    void for_each_watched(Visit visit) const;

    SupervisionContext context_;
    std::vector<WindowRule> rules_;  ///< Only those that supervise.
    std::map<LayerId, Owned> open_;
    std::map<LayerId, SupervisedWindow*> watched_;  ///< Those of `open_` whose rules supervise.
    std::vector<Owned> closed_;                     ///< At most one for each rule and user.
    std::set<std::uint64_t> without_holds_;
    std::vector<saved::Window> awaited_;
    Timer end_of_wait_;
    Totals totals_;
    bool has_stopped_ = false;
    std::vector<SignalConnection> connections_;
};

}  // namespace surface::compositor
