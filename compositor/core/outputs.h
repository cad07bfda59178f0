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

/// Keeps an Output for each connected display, configured by the settings, across hotplug and seat changes.
/// The Output of an unplugged display stays, dark, unless its rule says otherwise or a new display takes its
/// place. While there is no display at all, one nameless, dark Output paces the clients.
class Outputs {
public:
    Outputs(Backend& backend, DisplaySettings settings, Output::Context& context);
    Outputs(const Outputs&) = delete;
    Outputs& operator=(const Outputs&) = delete;
    ~Outputs();

    /// The outputs, in the order of their connectors, but with the mirrors last. The list is never empty.
    [[nodiscard]] std::span<const std::shared_ptr<Output>> all() const { return outputs_; }
    /// Requests a frame on every output.
    void want_frames(Instant not_before = {}) const;
    /// Returns the slack of each lit output.
    [[nodiscard]] std::vector<Slack> slack() const;
    /// Null if there is no such display, whether connected or kept.
    [[nodiscard]] Output* find(std::string_view name) const;
    /// Finds a connected display. An empty name means the first, and never fails.
    Result<Output*> resolve(const std::string& name) const;
    /// The first connected output, or the first output if none is connected.
    [[nodiscard]] Output& first() const { return **resolve(""); }
    /// Whether the display, or a mirror of it, is connected and powered.
    [[nodiscard]] bool is_shown(const std::string& name) const;
    /// Whether another display has the same position, and so shows the same part of the shared space.
    [[nodiscard]] bool shares_position(const Viewport& viewport) const;
    /// An empty name means all displays, including those that are connected later.
    Result<> set_power(const std::string& name, bool on);
    /// What set_power() has asked for, to be restored after a restart.
    [[nodiscard]] saved::Power power() const;
    void restore_power(const saved::Power& power);
    /// Turns a connected display off or on for lack of input. The idle state is kept apart from set_power(),
    /// so waking never turns on a display that an operator has turned off.
    void set_idle(const std::string& name, bool is_idle);
    /// Returns the output that latches the layer's frames: the display that the layer's tree names, or else
    /// the output that shows most of the layer, preferably a lit output.
    [[nodiscard]] Output& primary_for(LayerId layer) const;
    /// Returns the outputs that can show the transaction's layers. The list is never empty.
    [[nodiscard]] std::vector<Output*> affected_by(const SceneTransaction& transaction) const;
    void add_affected_by(const SceneTransaction& transaction, std::vector<Output*>& outputs) const;
    /// Requests a frame on the other outputs that can show a layer which `latching` has just changed.
    void want_other_frames(LayerId layer, const Output& latching) const;
    /// Starts each open display that has not started, even if it has nothing to show.
    void start();
    /// Drops all overrides. Opens a display again only if its `mode` or `match_frame_rate` changes.
    void reconfigure(DisplaySettings settings);
    /// Fails if a value is out of range, or if the monitor does not offer the mode.
    Result<> check(const std::string& name, const DisplayOverride& changes) const;
    /// Changes displays until the next reconfigure(). Fails, and changes nothing, if a mode cannot be driven.
    Result<> override_rules(const std::map<std::string, DisplayOverride>& overrides);

    /// Whether any of the layer is in the last frame of a lit display or of a capture stream.
    [[nodiscard]] bool is_seen(LayerId layer) const;
    [[nodiscard]] std::optional<dev_t> drm_device() const { return backend_.allocator().device(); }
    /// Makes the renderer and the backend free their imports of buffers that no longer exist.
    void trim();
    void set_aids(wire::Aids aids);
    [[nodiscard]] wire::Aids aids() const { return context_.aids; }

    /// Makes vsync ids continue after those of the previous daemon.
    void continue_vsync_ids();
    /// While the picture is held, frames are latched as usual, but a display that has not started keeps
    /// showing what the previous daemon left on it.
    void hold_picture(bool holds);
    [[nodiscard]] bool holds_picture() const { return context_.holds_picture; }
    /// True from hold_picture() until the first new frames are on the screen. During that time a plane may
    /// still scan out a buffer that a client has restored, so such buffers must not be released.
    [[nodiscard]] bool shows_old_picture() const { return shows_old_picture_; }
    /// Runs the task once shows_old_picture() is false, which may be at once.
    void after_old_picture(MoveOnlyFunction<void()> task);

    /// Schedules the broken displays to be closed, which frees their resources, and to be reopened later.
    void reopen_broken();

    [[nodiscard]] std::vector<DisplayInfo> describe() const;
    /// Leaves out the display's modes and planes.
    [[nodiscard]] DisplayInfo describe(const Output& output) const;

private:
    /// The state of a connector, which is kept while its display is disconnected.
    struct Port {
        Connector connector;  ///< The connector at the time when its display was opened.
        DisplayMode mode = default_mode;
        DisplayOverride overrides{};
        bool powered = true;
        bool is_idle = false;
        bool started = false;
        std::optional<Instant> reopen_at;  ///< A broken display is not reopened before this time.

        [[nodiscard]] bool is_on() const { return powered && !is_idle; }
    };

    void refresh();
    /// Runs `change`, which alters the rules, and then brings the displays up to date.
    void change_rules(const std::function<void()>& change);
    [[nodiscard]] DisplayRule rule_of(const Port& port) const;
    void close_displays(const std::vector<Connector>& connectors);
    void release_unplugged(const std::vector<Connector>& connectors);
    std::shared_ptr<Output> output_for(const Connector& connector, std::shared_ptr<Output>& spare);
    void open_display(Output& output, const Connector& connector);
    void add_outputs_of(LayerId layer, std::vector<Output*>& outputs) const;
    void place_outputs();
    void apply_power();
    void keep_restored_buffers(const SceneTransaction& transaction);
    void report_idle_rules(const std::vector<Connector>& connectors);
    Port& port_of(const std::string& name);

    Backend& backend_;
    DisplaySettings settings_;
    Output::Context& context_;
    std::map<std::string, Port> ports_;
    bool new_ports_are_powered_ = true;
    bool shows_old_picture_ = false;
    std::vector<MoveOnlyFunction<void()>> after_old_picture_;
    std::vector<std::shared_ptr<Output>> outputs_;
    Timer retry_;
    LogOnce log_once_;
    std::vector<SignalConnection> connections_;
    SignalConnection applying_ = context_.events.applying.connect(this, &Outputs::keep_restored_buffers);
};

}  // namespace surface::compositor
