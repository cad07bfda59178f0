#pragma once

#include <map>

#include "compositor/wayland/object.h"
#include "compositor/windows/window.h"

namespace surface::compositor::wayland {

/// Finds out with xdg_wm_base.ping whether a client still reads its events, and tells the client's windows.
/// At most one ping is outstanding.
class Pinger {
public:
    explicit Pinger(Clock& clock) : clock_(clock), timer_(clock, [this] { on_time(); }) {}

    /// The client is pinged by the strictest rule among its windows. `base` is the window's xdg_wm_base.
    void set_window(Window& window, Object& base, PingRule rule);
    void remove_window(Window& window);
    /// Does nothing while a ping is outstanding, or if no window has a timeout.
    void ping();
    void on_pong(std::uint32_t serial);

    /// Whether a ping is outstanding that will time out. Some small clients never answer, so that takes an
    /// earlier answer or a rule that supervises the client.
    [[nodiscard]] bool awaits_answer() const { return pinged_ && timer_.is_set(); }
    [[nodiscard]] bool is_supervised() const { return rule_.is_supervised; }

    Signal<> answered;
    Signal<> timed_out;

private:
    struct Entry {
        Ref<Object> base;
        PingRule rule;
    };

    void update_rule();
    void note_answer();
    void on_time();
    void set_timer();
    void set_responsive(bool is_responsive);

    Clock& clock_;
    std::map<Window*, Entry> windows_;
    PingRule rule_;
    Ref<Object> pinged_;  ///< The object with the outstanding ping.
    std::uint32_t serial_ = 0;
    bool has_ever_answered_ = false;
    bool is_responsive_ = true;
    Timer timer_;  ///< For the timeout of the outstanding ping, or else for the next ping.
};

}  // namespace surface::compositor::wayland
