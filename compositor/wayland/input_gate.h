#pragma once

#include <deque>
#include <functional>

#include "compositor/wayland/pinger.h"

namespace surface::compositor::wayland {

/// Keeps stale input from a client that hangs. An event cannot be taken back out of the client's socket, so
/// while a ping is outstanding, the events that would have an effect wait here. They are sent when the client
/// answers, and dropped when the ping times out.
///
/// Each press causes a ping. A supervised client gets the press only after its answer, which costs a round
/// trip. Any other client gets the press at once, and only the events after the press wait.
class InputGate {
public:
    enum class Kind : std::uint8_t {
        press,
        effect,   ///< Ends a tap or a click, or scrolls.
        passive,  ///< Waits only behind other events.
    };

    /// `on_closed` must end the client's touches, its pointer focus and its keyboard focus. `on_reopened`
    /// must restore both kinds of focus. In between, all events are dropped.
    InputGate(Client& client, std::function<void()> on_closed, std::function<void()> on_reopened);

    template <class Send>
    void pass(Kind kind, Send send) {
        if (is_closed_) {
            return;
        }
        if (kind == Kind::press && pinger_.is_supervised()) {
            pinger_.ping();
        }
        if (waiting_.empty() && (kind == Kind::passive || !pinger_.awaits_answer())) {
            send();
        } else {
            hold(std::move(send));
        }
        if (kind == Kind::press) {
            pinger_.ping();
        }
    }

private:
    void hold(std::function<void()> send);
    void close();
    void open();

    Client& client_;
    Pinger& pinger_;
    std::function<void()> on_closed_;
    std::function<void()> on_reopened_;
    std::deque<std::function<void()>> waiting_;
    bool is_closed_ = false;
    SignalConnection answered_;
    SignalConnection timed_out_;
    SignalConnection caught_up_;
};

}  // namespace surface::compositor::wayland
