#include "compositor/input/idle.h"

#include <algorithm>

namespace surface::compositor {

Idle::Idle(Outputs& outputs, Clock& clock, std::optional<Duration> timeout)
    : outputs_(outputs), clock_(clock), timeout_(timeout), timer_(clock, [this] { on_time(); }) {
    note_activity();
}

void Idle::set_timeout(std::optional<Duration> timeout) {
    if (std::exchange(timeout_, timeout) != timeout) {
        timer_.cancel();
        note_activity();
    }
}

bool Idle::note_activity() {
    last_activity_ = clock_.now();
    if (timeout_ && !timer_.is_set()) {
        timer_.set(last_activity_ + *timeout_);
    }
    bool has_woken = false;
    for (const std::string& name : std::exchange(turned_off_, {})) {
        const Output* output = outputs_.find(name);
        has_woken |= output != nullptr && !output->is_lit();
        outputs_.set_idle(name, false);
    }
    return has_woken;
}

SignalConnection Idle::inhibit(std::function<bool()> applies) {
    return is_inhibited_.connect(
        [applies = std::move(applies)](bool& is_inhibited) { is_inhibited = is_inhibited || applies(); });
}

void Idle::on_time() {
    bool is_inhibited = false;
    is_inhibited_.emit(is_inhibited);
    if (is_inhibited) {
        last_activity_ = clock_.now();
    }
    if (last_activity_ + *timeout_ <= clock_.now()) {
        for (const auto& output : outputs_.all()) {
            if (output->is_lit()) {
                turned_off_.push_back(output->viewport().name);
                outputs_.set_idle(turned_off_.back(), true);
            }
        }
        if (!turned_off_.empty()) {
            return;
        }
        last_activity_ = clock_.now();
    }
    timer_.set(last_activity_ + *timeout_);
}

}  // namespace surface::compositor
