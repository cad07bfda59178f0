#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "compositor/core/output.h"
#include "compositor/display/backend.h"
#include "compositor/display/settings.h"
#include "protocol/saved_state.h"

namespace surface::compositor {

/// Keeps an Output for each connected display, as the settings want it, through hotplug and changes of seat.
/// While there is no display, one nameless, dark Output keeps the pace.
class Outputs {
public:
    Outputs(Backend& backend, DisplaySettings settings, const Output::Context& context);
    Outputs(const Outputs&) = delete;
    Outputs& operator=(const Outputs&) = delete;
    ~Outputs();

    /// In the order of their connectors. There is always one.
    [[nodiscard]] std::span<const std::shared_ptr<Output>> all() const { return outputs_; }
    /// Of each of them.
    void want_frames(Instant not_before = {}) const;
    /// Null if no such display is connected.
    [[nodiscard]] Output* find(std::string_view name) const;
    /// As find(), but an empty name is the first, and the error lists the names.
    Result<Output*> resolve(const std::string& name) const;
    /// An empty name is all of them, even those that come later.
    Result<> set_power(const std::string& name, bool on);
    /// What set_power() has asked for, to be restored after a restart.
    [[nodiscard]] saved::Power power() const;
    void restore_power(const saved::Power& power);
    /// Turns a connected display off or on for lack of input. That is kept apart from set_power(), so waking
    /// never turns on a display that an operator has turned off.
    void set_idle(const std::string& name, bool is_idle);
    /// The output whose frames latch the layer's frames: the lit one that shows most of the layer.
    [[nodiscard]] Output& primary_for(LayerId layer) const;
    /// The outputs that the transaction's layers can be on now. There is always one.
    [[nodiscard]] std::vector<Output*> affected_by(const SceneTransaction& transaction) const;
    void add_affected_by(const SceneTransaction& transaction, std::vector<Output*>& outputs) const;
    /// The layer has changed in the latch of one output. Has the others that can show it draw a frame too.
    void want_other_frames(LayerId layer, const Output& latching) const;
    /// Has the displays show a frame, even if there is nothing in it.
    void start();
    /// Only a display whose mode changes is opened again.
    void reconfigure(DisplaySettings settings);

    /// Soon closes the displays that are broken, which frees what they hold, and later opens them again.
    void reopen_broken();

    [[nodiscard]] std::vector<DisplayInfo> describe() const;
    /// Without its modes and planes.
    [[nodiscard]] DisplayInfo describe(const Output& output) const;

private:
    /// What is kept of a connector, even while nothing is on it.
    struct Port {
        Connector connector;  ///< As it was when its display was opened.
        DisplayMode mode = default_mode;
        bool powered = true;
        bool is_idle = false;
        bool started = false;
        std::optional<Instant> resting_until;  ///< After it was broken.

        [[nodiscard]] bool is_on() const { return powered && !is_idle; }
    };

    void refresh();
    void close_displays(const std::vector<Connector>& connectors);
    std::shared_ptr<Output> output_for(const Connector& connector, std::shared_ptr<Output>& spare);
    void open_display(Output& output, const Connector& connector);
    void add_outputs_of(LayerId layer, std::vector<Output*>& outputs) const;
    void place_outputs();
    void apply_power();
    void report_idle_rules(const std::vector<Connector>& connectors);
    Port& port_of(const std::string& name);

    Backend& backend_;
    DisplaySettings settings_;
    const Output::Context& context_;
    std::map<std::string, Port> ports_;
    bool new_ports_are_powered_ = true;
    std::vector<std::shared_ptr<Output>> outputs_;
    Timer retry_;
    LogOnce log_once_;
    std::vector<SignalConnection> connections_;
};

}  // namespace surface::compositor
