#include "compositor/wayland/pinger.h"

#include <xdg-shell-server.h>

namespace surface::compositor::wayland {

void Pinger::set_window(Window& window, Object& base, PingRule rule) {
    const auto [entry, is_new] = windows_.try_emplace(&window, Entry{&base, rule});
    if (is_new || std::exchange(entry->second.rule, rule) != rule) {
        window.set_responsive(is_responsive_);
        update_rule();
        ping();
    }
}

void Pinger::remove_window(Window& window) {
    if (windows_.erase(&window) > 0) {
        update_rule();
    }
}

void Pinger::update_rule() {
    PingRule strictest;
    for (const auto& [window, entry] : windows_) {
        if (const auto& timeout = entry.rule.timeout) {
            strictest.timeout = std::min(strictest.timeout.value_or(*timeout), *timeout);
            strictest.is_supervised |= entry.rule.is_supervised;
        }
    }
    if (std::exchange(rule_, strictest) == strictest) {
        return;
    }
    if (rule_.timeout) {
        set_timer();
    } else {
        note_answer();
    }
}

void Pinger::ping() {
    if (!pinged_ && rule_.timeout && windows_.begin()->second.base) {
        pinged_ = windows_.begin()->second.base;
        xdg_wm_base_send_ping(pinged_->resource(), ++serial_);
        set_timer();
    }
}

void Pinger::on_pong(std::uint32_t serial) {
    if (pinged_ && serial == serial_) {
        has_ever_answered_ = true;
        note_answer();
    }
}

void Pinger::note_answer() {
    pinged_ = {};
    set_timer();
    set_responsive(true);
    answered.emit();
}

/// A supervised app must be reported within the timeout of its last answer. So the pause between two pings
/// and the wait for an answer share the timeout, and leave a little for the frame that shows the fallback.
void Pinger::set_timer() {
    timer_.cancel();
    if (rule_.is_supervised) {
        timer_.set(clock_.now() + (pinged_ ? *rule_.timeout * 85 / 100 : *rule_.timeout / 10));
    } else if (pinged_ && has_ever_answered_) {
        timer_.set(clock_.now() + *rule_.timeout);
    }
}

void Pinger::on_time() {
    if (pinged_) {
        set_responsive(false);
        timed_out.emit();
    } else {
        ping();
    }
}

void Pinger::set_responsive(bool is_responsive) {
    if (std::exchange(is_responsive_, is_responsive) != is_responsive) {
        for (const auto& [window, entry] : windows_) {
            window->set_responsive(is_responsive);
        }
    }
}

}  // namespace surface::compositor::wayland
