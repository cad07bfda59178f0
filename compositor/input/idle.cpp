#include "compositor/input/idle.h"

#include <algorithm>

#include "compositor/base/log.h"
#include "compositor/scene/ancestors.h"

namespace surface::compositor {

Idle::Idle(Clock& clock, const Scene& scene, Outputs& outputs, LayerLifecycle& lifecycle,
           CompositorEvents& events, const InputSettings& settings)
    : clock_(clock),
      scene_(scene),
      outputs_(outputs),
      lifecycle_(lifecycle),
      idle_clock_(clock, [this] { return is_inhibited(); }),
      kiosk_(idle_clock_, settings.idle_after, IdleClock::Watch::Inhibitors::obeyed,
             [this](bool is_idle) { set_idle(is_idle); }),
      layer_changed_(events.layer.connect([this](const Layer& layer, LayerEvent event) {
          if (event == LayerEvent::destroyed) {
              rules_.erase(layer.id);
          }
      })),
      video_frame_latched_(events.video_frame_latched.connect(this, &Idle::postpone_for)) {
    reconfigure(settings);
}

void Idle::reconfigure(const InputSettings& settings) {
    kiosk_.set_timeout(settings.idle_after);
    if (!settings.idle_timeout) {
        displays_.reset();
        turn_displays_on();
    } else if (displays_) {
        displays_->set_timeout(*settings.idle_timeout);
    } else {
        const auto on_change = [this](bool is_idle) {
            if (is_idle) {
                turn_displays_off();
            } else {
                turn_displays_on();
            }
        };
        displays_.emplace(idle_clock_, *settings.idle_timeout, IdleClock::Watch::Inhibitors::obeyed,
                          on_change);
    }
}

bool Idle::note_activity() {
    has_woken_ = false;
    idle_clock_.note_input();
    if (has_woken_) {
        woken_at_ = clock_.now();
    }
    return has_woken_;
}

bool Idle::is_waking() const {
    // This is less than the time in which a person can react to the new picture.
    constexpr Duration waking_time = std::chrono::milliseconds(100);
    return woken_at_ && clock_.now() - *woken_at_ < waking_time;
}

void Idle::wake_displays() {
    if (displays_ && displays_->is_idle()) {
        displays_->restart();
    }
}

void Idle::set_idle(bool is_idle) {
    if (is_idle) {
        log_event({"idle"}, "the kiosk is idle: there has been no input for {} s",
                  std::chrono::round<std::chrono::seconds>(idle_clock_.time_since_input()).count());
    } else {
        log_event({"active"}, "the kiosk is in use again");
    }
    for (const auto& [layer, rule] : rules_) {
        has_woken_ |= !is_idle && rule.idle_only && is_on_a_display(layer);
        lifecycle_.set_override(layer, &Overrides::hidden_until_idle, rule.idle_only && !is_idle);
    }
}

void Idle::turn_displays_off() {
    for (const auto& output : outputs_.all()) {
        if (output->is_lit()) {
            turned_off_.push_back(output->viewport().name);
            outputs_.set_idle(turned_off_.back(), true);
        }
    }
    if (turned_off_.empty()) {
        displays_->restart();
    }
}

void Idle::turn_displays_on() {
    for (const std::string& name : std::exchange(turned_off_, {})) {
        const Output* output = outputs_.find(name);
        has_woken_ |= output != nullptr && !output->is_lit();
        outputs_.set_idle(name, false);
    }
}

void Idle::set_rule(LayerId layer, IdleRule rule) {
    if (rule != IdleRule{}) {
        rules_[layer] = rule;
    } else if (rules_.erase(layer) == 0) {
        return;
    }
    lifecycle_.set_override(layer, &Overrides::hidden_until_idle, rule.idle_only && !is_idle());
}

SignalConnection Idle::inhibit(std::function<std::optional<LayerId>()> find_layer) {
    return inhibitors_.connect([this, find_layer = std::move(find_layer)](bool& is_inhibited) {
        if (const std::optional<LayerId> layer = is_inhibited ? std::nullopt : find_layer()) {
            is_inhibited = can_inhibit(*layer);
        }
    });
}

void Idle::postpone_for(LayerId layer) {
    if (can_inhibit(layer)) {
        idle_clock_.note_inhibited();
    }
}

bool Idle::is_inhibited() {
    bool is_inhibited = false;
    inhibitors_.emit(is_inhibited);
    return is_inhibited;
}

/// An attract video plays because the kiosk is idle, so it must not keep the displays on.
bool Idle::can_inhibit(LayerId layer) const {
    const auto has_rule = [this](LayerId id) { return rules_.contains(id); };
    return !find_upwards(scene_, layer, has_rule) && is_on_a_display(layer);
}

bool Idle::is_on_a_display(LayerId root) const {
    const auto shows_root = [root](const auto& output) {
        return output->is_lit() && output->area_of(root) > 0;
    };
    return std::ranges::any_of(outputs_.all(), shows_root) ||
           std::ranges::any_of(scene_.at(root).children, [this](LayerId id) { return is_on_a_display(id); });
}

}  // namespace surface::compositor
