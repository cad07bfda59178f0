#include "compositor/core/outputs.h"

#include <algorithm>

#include "compositor/display/arrangement.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/limits.h"
#include "shared/mode_name.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

constexpr Duration retry_after = std::chrono::seconds(1);

std::string name_of_mode(const DisplayMode& mode) {
    return mode_name(mode.size, mode.refresh_period);
}

std::vector<DisplayMode> modes_to_try(const Connector& connector, const std::optional<ModeRequest>& request) {
    return connector.takes_any_mode && request ? std::vector{mode_of(*request)}
                                               : rank_modes(connector.modes, request);
}

/// Returns `mode`, followed by the other modes of the same size.
std::vector<DisplayMode> modes_like(const DisplayMode& mode, std::vector<DisplayMode> modes) {
    std::erase_if(modes, [&](const DisplayMode& other) { return other.size != mode.size || other == mode; });
    modes.insert(modes.begin(), mode);
    return modes;
}

std::vector<PlaneInfo> describe_planes(const Output& output) {
    std::vector<PlaneInfo> planes;
    const Layout& layout = output.plan().layout;
    for (const Plane* plane : output.display()->planes()) {
        const auto use = std::ranges::find(layout, plane, &PlaneAssignment::plane);
        PlaneInfo& info = planes.emplace_back(
            PlaneInfo{.id = plane->id, .kind = plane->caps.kind, .in_use = use != layout.end()});
        if (info.in_use && use->element != nullptr) {
            info.layer = use->element->layer;
        }
        for (const FormatInfo& format : all_formats()) {
            if (plane->caps.formats.has(format.format)) {
                info.formats.push_back(format.format);
            }
        }
    }
    return planes;
}

}  // namespace

Outputs::Outputs(Backend& backend, DisplaySettings settings, Output::Context& context)
    : backend_(backend),
      settings_(std::move(settings)),
      context_(context),
      outputs_{std::make_shared<Output>(context)},
      retry_(context.clock, [this] { refresh(); }) {
    connections_.push_back(backend.changed.connect([this] { refresh(); }));
    connections_.push_back(context.events.display_broken.connect([this] { reopen_broken(); }));
    connections_.push_back(context.clock.resumed.connect([this] {
        log("the machine has woken: setting the displays' modes again");
        std::ranges::for_each(outputs_, &Output::restore);
    }));
    refresh();
    report_idle_rules(backend.connectors());
    if (outputs_.front()->viewport().name.empty()) {
        log("no display is connected yet");
    }
}

Outputs::~Outputs() {
    connections_.clear();
    for (const auto& output : outputs_) {
        if (output->is_lit()) {
            if (settings_.blank_on_exit) {
                output->display()->turn_off();
            } else {
                output->display()->keep_on_screen();
            }
        }
    }
}

void Outputs::want_frames(Instant not_before) const {
    for (const auto& output : outputs_) {
        output->want_frame(not_before);
    }
}

std::vector<Slack> Outputs::slack() const {
    std::vector<Slack> displays;
    for (const auto& output : outputs_) {
        if (output->is_lit()) {
            displays.push_back(output->slack());
        }
    }
    return displays;
}

Output* Outputs::find(std::string_view name) const {
    const auto found = std::ranges::find_if(
        outputs_, [name](const auto& output) { return output->viewport().name == name; });
    return found == outputs_.end() ? nullptr : found->get();
}

Result<Output*> Outputs::resolve(const std::string& name) const {
    std::string names;
    for (const auto& output : outputs_) {
        if (output->is_connected() && (name.empty() || output->viewport().name == name)) {
            return output.get();
        }
        names += output->is_connected() ? (names.empty() ? "" : ", ") + output->viewport().name : "";
    }
    if (name.empty()) {
        return outputs_.front().get();
    }
    return fail(ErrorCode::not_found, "no display {} is connected; there is {}", in_quotes(name),
                names.empty() ? "none" : names);
}

bool Outputs::is_shown(const std::string& name) const {
    return std::ranges::any_of(outputs_, [&name](const auto& output) {
        return output->is_switched_on() && output->viewport().shown_name() == name;
    });
}

bool Outputs::shares_position(const Viewport& viewport) const {
    return std::ranges::any_of(outputs_, [&viewport](const auto& output) {
        const Viewport& other = output->viewport();
        return !other.mirror && other.name != viewport.name && other.position == viewport.position;
    });
}

Result<> Outputs::set_power(const std::string& name, bool on) {
    if (name.empty()) {
        new_ports_are_powered_ = on;
    } else if (!ports_.contains(name)) {
        TRY(resolve(name));
    }
    for (auto& [port_name, port] : ports_) {
        if (name.empty() || name == port_name) {
            port.powered = on;
            port.is_idle = false;
        }
    }
    apply_power();
    return {};
}

saved::Power Outputs::power() const {
    saved::Power power{.displays_are_off = !new_ports_are_powered_};
    for (const auto& [name, port] : ports_) {
        if (port.powered != new_ports_are_powered_) {
            power.exceptions.insert(name);
        }
    }
    return power;
}

void Outputs::restore_power(const saved::Power& power) {
    new_ports_are_powered_ = !power.displays_are_off;
    for (const std::string& name : power.exceptions) {
        port_of(name);
    }
    for (auto& [name, port] : ports_) {
        port.powered = new_ports_are_powered_ != power.exceptions.contains(name);
    }
    apply_power();
}

void Outputs::set_idle(const std::string& name, bool is_idle) {
    port_of(name).is_idle = is_idle;
    apply_power();
}

void Outputs::apply_power() {
    for (const auto& [name, port] : ports_) {
        if (Output* output = find(name); output != nullptr) {
            output->set_powered(port.is_on());
        }
    }
    context_.events.displays_changed.emit();
}

Output& Outputs::primary_for(LayerId layer) const {
    if (outputs_.size() == 1) {
        return *outputs_.front();
    }
    const std::string* named = context_.scene.named_display(layer);
    return **std::ranges::max_element(outputs_, {}, [&](const std::shared_ptr<Output>& output) {
        const std::int64_t area = output->area_of(layer);
        const Viewport& viewport = output->viewport();
        return std::tuple{named != nullptr && *named == viewport.shown_name(), area > 0 || named != nullptr,
                          output->is_lit(), !viewport.mirror, area};
    });
}

std::vector<Output*> Outputs::affected_by(const SceneTransaction& transaction) const {
    std::vector<Output*> outputs;
    add_affected_by(transaction, outputs);
    if (outputs.empty()) {
        add_outputs_of(display_root, outputs);
    }
    return outputs;
}

void Outputs::add_affected_by(const SceneTransaction& transaction, std::vector<Output*>& outputs) const {
    for (const auto& change : transaction.changes) {
        add_outputs_of(change.layer, outputs);
    }
    for (const auto& link : transaction.links) {
        add_outputs_of(link.layer, outputs);
    }
    for (const auto& frame : transaction.frames) {
        add_outputs_of(frame.layer, outputs);
    }
}

/// Adds the outputs that the layer can be on, wherever it is moved. A layer with anchors or mirrors can
/// change any output.
void Outputs::add_outputs_of(LayerId layer, std::vector<Output*>& outputs) const {
    const Scene& scene = context_.scene;
    if (outputs.size() == outputs_.size() || scene.find(layer) == nullptr) {
        return;
    }
    const std::string* named = scene.has_cross_links(layer) ? nullptr : scene.named_display(layer);
    for (const auto& output : outputs_) {
        if ((named == nullptr || *named == output->viewport().shown_name()) &&
            std::ranges::count(outputs, output.get()) == 0) {
            outputs.push_back(output.get());
        }
    }
}

void Outputs::want_other_frames(LayerId layer, const Output& latching) const {
    if (outputs_.size() == 1) {
        return;
    }
    std::vector<Output*> outputs;
    add_outputs_of(layer, outputs);
    for (Output* output : outputs) {
        if (output != &latching) {
            output->want_frame();
        }
    }
}

void Outputs::start() {
    for (const auto& output : outputs_) {
        if (output->display() != nullptr && !output->has_started()) {
            output->set_started(true);
            output->want_frame();
            context_.events.displays_changed.emit();
        }
    }
}

void Outputs::reconfigure(DisplaySettings settings) {
    change_rules([&] {
        settings_ = std::move(settings);
        for (auto& [name, port] : ports_) {
            port.overrides = {};
        }
    });
    report_idle_rules(backend_.connectors());
}

Result<> Outputs::check(const std::string& name, const DisplayOverride& changes) const {
    if (changes.scale && (*changes.scale < min_scale || *changes.scale > max_scale)) {
        return fail(ErrorCode::invalid_argument, "the scale of {} must be from {} to {}", name, min_scale,
                    max_scale);
    }
    if (changes.position &&
        std::max(std::abs(changes.position->x), std::abs(changes.position->y)) > limits::coordinate) {
        return fail(ErrorCode::invalid_argument, "the position of {0} must be from -{1} to {1}", name,
                    limits::coordinate);
    }
    if (const std::optional<ModeRequest>& mode = changes.mode) {
        const std::string text =
            fmt::format("{}x{}@{}", mode->size.width, mode->size.height, mode->hertz.value_or(60));
        TRY(parse_mode(text));
        const std::vector<DisplayMode> modes = modes_to_try(ports_.at(name).connector, mode);
        if (modes.empty() || !fulfils(modes.front(), *mode)) {
            return fail(ErrorCode::unsupported, "{} does not offer the mode {}", name, text);
        }
    }
    return {};
}

Result<> Outputs::override_rules(const std::map<std::string, DisplayOverride>& overrides) {
    std::map<std::string, DisplayOverride> before;
    change_rules([&] {
        for (const auto& [name, wanted] : overrides) {
            before[name] = port_of(name).overrides;
            port_of(name).overrides.merge(wanted);
        }
    });
    for (const auto& [name, wanted] : overrides) {
        const Output* output = find(name);
        if (wanted.mode && (output == nullptr || output->display() == nullptr ||
                            !fulfils(port_of(name).mode, *wanted.mode))) {
            change_rules([&] {
                for (const auto& [changed, former] : before) {
                    port_of(changed).overrides = former;
                }
            });
            return fail(ErrorCode::unsupported, "{} cannot be driven at {}x{}", name, wanted.mode->size.width,
                        wanted.mode->size.height);
        }
    }
    return {};
}

void Outputs::change_rules(const std::function<void()>& change) {
    const auto timing = [this](const Port& port) {
        const DisplayRule rule = rule_of(port);
        const ModeRequest request = rule.mode.value_or(ModeRequest{});
        return std::tuple{request.size, request.hertz, rule.match_frame_rate};
    };
    std::map<std::string, decltype(timing(Port{}))> before;
    for (const auto& [name, port] : ports_) {
        before[name] = timing(port);
    }
    change();
    for (auto& [name, port] : ports_) {
        if (timing(port) != before[name]) {
            // This makes the stored connector differ from the backend's, so refresh() closes the display.
            ++port.connector.link_failures;
        }
    }
    refresh();
}

DisplayRule Outputs::rule_of(const Port& port) const {
    return port.overrides.applied_to(settings_.rule_for(port.connector));
}

void Outputs::reopen_broken() {
    retry_.set(context_.clock.now());
}

void Outputs::report_idle_rules(const std::vector<Connector>& connectors) {
    std::string names;
    for (const Connector& connector : connectors) {
        names += (names.empty() ? "" : ", ") + connector.name;
    }
    for (const DisplayRule& rule : settings_.rules) {
        const auto matches = [&rule](const Connector& connector) { return rule.matches(connector); };
        const auto follows = [&](const Connector& connector) {
            const auto applies = [&](const DisplayRule& other) { return other.matches(connector); };
            return matches(connector) && &*std::ranges::find_if(settings_.rules, applies) == &rule;
        };
        if (std::ranges::none_of(connectors, matches)) {
            log_once_("[[display]] for {} matches nothing so far; the connectors are {}",
                      in_quotes(rule.match), names);
        } else if (std::ranges::none_of(connectors, follows)) {
            log_once_("[[display]] for {} has no effect so far: an earlier one matches first",
                      in_quotes(rule.match));
        }
    }
}

void Outputs::refresh() {
    retry_.cancel();
    const std::vector<Connector> connectors = backend_.connectors();
    // Close displays first, so that the displays opened below can use their CRTCs and planes.
    close_displays(connectors);
    release_unplugged(connectors);

    std::vector<std::shared_ptr<Output>> next;
    std::shared_ptr<Output> spare = find("") != nullptr ? find("")->shared_from_this() : nullptr;
    for (const Connector& connector : connectors) {
        if (!connector.is_connected()) {
            if (Output* kept = find(connector.name)) {
                next.push_back(kept->shared_from_this());
            }
            continue;
        }
        std::shared_ptr<Output> output = output_for(connector, spare);
        output->set_connected(true);
        if (output->display() == nullptr && backend_.has_seat()) {
            open_display(*output, connector);
        }
        next.push_back(std::move(output));
    }
    if (next.empty()) {
        next.push_back(outputs_.front());
    }
    for (const auto& output : std::exchange(outputs_, std::move(next))) {
        if (std::ranges::count(outputs_, output) == 0) {
            output->retire();
        }
    }
    place_outputs();
    context_.events.displays_changed.emit();
}

void Outputs::close_displays(const std::vector<Connector>& connectors) {
    for (const auto& output : outputs_) {
        const std::string name = output->viewport().name;
        if (name.empty()) {
            continue;
        }
        Port& port = port_of(name);
        port.started = output->has_started();
        const auto now = std::ranges::find(connectors, name, &Connector::name);
        const bool has_gone = now == connectors.end() || !now->is_connected();
        if (output->is_broken()) {
            port.reopen_at = context_.clock.now() + retry_after;
        }
        if (output->display() != nullptr &&
            (has_gone || output->is_broken() || *now != port.connector || !backend_.has_seat())) {
            if (output->is_lit() && backend_.has_seat()) {
                output->display()->turn_off();
            }
            output->set_display(nullptr);
        }
        if (has_gone && output->is_connected()) {
            log("display {} is disconnected", name);
            output->set_connected(false);
        }
    }
}

/// Makes the outputs nameless that are not kept. A new display replaces a kept one, because the cable has
/// most likely moved to another socket.
void Outputs::release_unplugged(const std::vector<Connector>& connectors) {
    auto new_displays = std::ranges::count_if(connectors, [this](const Connector& connector) {
        return connector.is_connected() && find(connector.name) == nullptr &&
               !settings_.rule_for(connector).mirror;
    });
    for (const auto& output : outputs_) {
        const std::string name = output->viewport().name;
        const auto connector = std::ranges::find(connectors, name, &Connector::name);
        if (name.empty() || (connector != connectors.end() && connector->is_connected())) {
            continue;
        }
        const bool is_replaced = new_displays > 0;
        --new_displays;
        if (is_replaced || connector == connectors.end() || !rule_of(port_of(name)).stays_when_unplugged) {
            output->set_viewport({.pixel_size = output->viewport().size()});
        }
    }
}

/// A new display takes over a nameless output, including the frames that clients await from that output.
std::shared_ptr<Output> Outputs::output_for(const Connector& connector, std::shared_ptr<Output>& spare) {
    if (Output* output = find(connector.name)) {
        return output->shared_from_this();
    }
    std::shared_ptr<Output> output = spare ? std::move(spare) : std::make_shared<Output>(context_);
    const Port& port = port_of(connector.name);
    output->set_viewport({.pixel_size = output->viewport().pixel_size, .name = connector.name});
    output->set_started(port.started);
    output->set_powered(port.is_on());
    return output;
}

void Outputs::open_display(Output& output, const Connector& connector) {
    Port& port = port_of(connector.name);
    if (port.reopen_at > context_.clock.now()) {
        retry_.set(*port.reopen_at);
        return;
    }
    port.connector = connector;
    const DisplayRule rule = rule_of(port);
    const std::optional<ModeRequest>& request = rule.mode;
    const std::vector<DisplayMode> modes = modes_to_try(connector, request);
    if (request && !fulfils(modes.front(), *request)) {
        log_once_("{} does not offer the mode {}x{}{}; `surfacectl displays` lists those that it does",
                  connector.name, request->size.width, request->size.height,
                  request->hertz ? fmt::format("@{}", *request->hertz) : "");
    }
    port.mode = modes.front();
    for (const DisplayMode& mode : modes) {
        auto display = backend_.open(connector.name, mode);
        if (display) {
            const std::string line = fmt::format(
                "display {}{}: {}", connector.name,
                connector.model.empty() ? "" : " " + in_quotes(connector.model), name_of_mode(mode));
            if (std::exchange(port.reopen_at, std::nullopt)) {
                log_once_("{}, once more", line);
            } else {
                log_line(line);
            }
            port.mode = mode;
            output.set_display(std::move(*display),
                               rule.match_frame_rate ? modes_like(mode, modes) : std::vector{mode});
            return;
        }
        log_once_("cannot drive {} at {}: {}", connector.name, name_of_mode(mode), display.error().message);
        if (display.error().code == ErrorCode::system) {
            retry_.set(context_.clock.now() + retry_after);
        }
        if (display.error().code != ErrorCode::unsupported) {
            return;
        }
    }
}

void Outputs::place_outputs() {
    if (outputs_.front()->viewport().name.empty()) {
        return;
    }
    std::vector<DisplayToPlace> displays;
    for (const auto& output : outputs_) {
        Port& port = port_of(output->viewport().name);
        // A display that has never been opened, for want of the seat, has no connector yet.
        port.connector.name = output->viewport().name;
        displays.push_back({&port.connector, port.mode.size, rule_of(port)});
    }
    const std::vector<Viewport> viewports = arrange(displays);
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
        const std::optional<std::string>& source = displays[i].rule.mirror;
        if (source && *source != viewports[i].name && !viewports[i].mirror) {
            log_once_("{} cannot mirror {} while that display is missing or is a mirror too",
                      viewports[i].name, in_quotes(*source));
        }
        outputs_[i]->set_viewport(viewports[i]);
        // The primary output of a layer may have changed.
        outputs_[i]->want_frame();
    }
    std::ranges::stable_partition(outputs_, [](const auto& output) { return !output->viewport().mirror; });
}

Outputs::Port& Outputs::port_of(const std::string& name) {
    return ports_.try_emplace(name, Port{.powered = new_ports_are_powered_}).first->second;
}

DisplayInfo Outputs::describe(const Output& output) const {
    const Viewport& viewport = output.viewport();
    DisplayInfo info{.size = viewport.size(),
                     .refresh_period = output.refresh_period(),
                     .name = viewport.name,
                     .position = viewport.position,
                     .rotation = viewport.rotation,
                     .scale = viewport.scale,
                     .pixel_size = transformed(viewport.pixel_size, viewport.rotation),
                     .mirror_of = viewport.mirror ? viewport.mirror->source : ""};
    if (const auto port = ports_.find(viewport.name); port != ports_.end()) {
        using enum DisplayState;
        info.model = port->second.connector.model;
        info.physical_size = port->second.connector.physical_size;
        info.state = !output.is_connected()        ? disconnected
                     : !backend_.has_seat()        ? away
                     : output.display() == nullptr ? failed
                     : !port->second.is_on()       ? off
                     : output.has_started()        ? on
                                                   : waiting;
    }
    return info;
}

std::vector<DisplayInfo> Outputs::describe() const {
    std::vector<DisplayInfo> displays;
    for (const Connector& connector : backend_.connectors()) {
        const Output* output = find(connector.name);
        if (output == nullptr || !output->is_connected()) {
            displays.push_back({.name = connector.name});
            continue;
        }
        DisplayInfo& info = displays.emplace_back(describe(*output));
        info.modes = connector.takes_any_mode ? std::vector{ports_.at(connector.name).mode} : connector.modes;
        if (output->display() != nullptr) {
            info.planes = describe_planes(*output);
        }
    }
    return displays;
}

void Outputs::continue_vsync_ids() {
    // Seed vsync ids from the clock, so that they exceed any id that the previous daemon has issued.
    const Duration now = context_.clock.now().time_since_epoch();
    context_.last_tick_id = std::chrono::floor<std::chrono::microseconds>(now).count();
}

void Outputs::hold_picture(bool holds) {
    shows_old_picture_ |= holds;
    if (!std::exchange(context_.holds_picture, holds) || holds) {
        return;
    }
    const auto on_replaced = [this](const Presentation&) {
        shows_old_picture_ = false;
        for (const auto& task : std::exchange(after_old_picture_, {})) {
            task();
        }
    };
    for (std::size_t i = 0;
         FrameObserver & part : split_observer({.presented = on_replaced}, outputs_.size())) {
        outputs_[i++]->observe_next_frame(std::move(part));
    }
}

void Outputs::after_old_picture(MoveOnlyFunction<void()> task) {
    if (shows_old_picture_) {
        after_old_picture_.push_back(std::move(task));
    } else {
        task();
    }
}

/// The first buffer that a restored layer gets may be the one that a plane still shows.
void Outputs::keep_restored_buffers(const SceneTransaction& transaction) {
    for (std::size_t i = 0; shows_old_picture_ && i < transaction.frames.size(); ++i) {
        const auto& [id, content, is_fallback] = transaction.frames[i];
        if (const Layer* layer = context_.scene.find(id); content && layer != nullptr && !layer->content) {
            after_old_picture([kept = content->lock] {});
        }
    }
}

bool Outputs::is_seen(LayerId layer) const {
    bool is_seen = std::ranges::any_of(outputs_, [layer](const std::shared_ptr<Output>& output) {
        return output->is_lit() && output->area_of(layer) > 0;
    });
    if (!is_seen) {
        context_.events.is_captured.emit(layer, is_seen);
    }
    return is_seen;
}

void Outputs::trim() {
    backend_.trim();
    context_.renderers.trim();
}

void Outputs::set_aids(wire::Aids aids) {
    if (std::exchange(context_.aids, aids) != aids) {
        want_frames();
    }
}

}  // namespace surface::compositor
