#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "compositor/core/layer_lifecycle.h"
#include "compositor/input/idle_clock.h"
#include "compositor/input/settings.h"

namespace surface::compositor {

/// Acts on the time without input. After `idle_after`, the kiosk is idle, and its idle-only layers are shown.
/// After `idle_timeout`, the displays turn off. The next input ends both.
class Idle {
public:
    Idle(Clock& clock, const Scene& scene, Outputs& outputs, LayerLifecycle& lifecycle,
         CompositorEvents& events, const InputSettings& settings);
    void reconfigure(const InputSettings& settings);

    /// Returns true if the input has woken a display or dismissed an idle-only layer.
    bool note_activity();
    /// Whether that has happened a moment ago. A second finger then belongs to the same touch, and so does
    /// the button of a touchscreen that acts as a mouse.
    [[nodiscard]] bool is_waking() const;
    /// The touch or the click that has woken the kiosk is over.
    void end_waking() { woken_at_.reset(); }
    /// Turns the displays on, so that the input that follows is delivered.
    void wake_displays();

    /// The rule also applies to the layer's descendants.
    void set_rule(LayerId layer, IdleRule rule);
    /// Inhibits idleness while the connection exists, and the layer that `find_layer` returns is on a
    /// display.
    SignalConnection inhibit(std::function<std::optional<LayerId>()> find_layer);
    /// Counts the timeouts from now, if the layer is on a display and may inhibit idleness.
    void postpone_for(LayerId layer);

    [[nodiscard]] bool is_idle() const { return kiosk_.is_idle(); }
    IdleClock& idle_clock() { return idle_clock_; }

private:
    void set_idle(bool is_idle);
    void turn_displays_off();
    void turn_displays_on();
    [[nodiscard]] bool is_inhibited();
    [[nodiscard]] bool can_inhibit(LayerId layer) const;
    [[nodiscard]] bool is_on_a_display(LayerId root) const;

    Clock& clock_;
    const Scene& scene_;
    Outputs& outputs_;
    LayerLifecycle& lifecycle_;
    IdleClock idle_clock_;
    IdleClock::Watch kiosk_;
    std::optional<IdleClock::Watch> displays_;
    std::vector<std::string> turned_off_;
    std::map<LayerId, IdleRule> rules_;  ///< Only those that differ from the default.
    bool has_woken_ = false;             ///< The watches' callbacks set this for note_activity().
    std::optional<Instant> woken_at_;
    Signal<bool&> inhibitors_;
    SignalConnection layer_changed_;
    SignalConnection video_frame_latched_;
};

}  // namespace surface::compositor
