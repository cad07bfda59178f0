#include "compositor/windows/window.h"

#include <algorithm>

#include "compositor/base/log.h"
#include "compositor/scene/ancestors.h"
#include "compositor/windows/windows.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

std::string_view name_of(const WindowInfo& info) {
    const std::string_view name = !info.app_id.empty() ? info.app_id : info.title;
    return name.empty() ? "window" : name.substr(0, limits::name_bytes);
}

}  // namespace

Window::Window(Windows& windows, Owner owner, const RequestedState& requested, App& app)
    : windows_(windows),
      app_(app),
      info_{.layer = windows.lifecycle_.create({.name = "window", .kind = LayerKind::container}, owner, {}),
            .pid = owner.pid,
            .uid = owner.uid},
      is_managed_(windows.manager_ != nullptr),
      manager_timer_(windows.clock_, [this] {
          log("the window manager has given {} no size, so the rules place it", in_quotes(name_of(info_)));
          is_managed_ = false;
          update();
      }) {
    windows.windows_[layer()] = this;
    if (is_managed_) {
        manager_timer_.set(windows.clock_.now() + Windows::manager_timeout);
    }
    take(requested);
    update(false);
}

Window::~Window() {
    windows_.supervision_.close(layer());
    windows_.focus_.set_blocked_chords(layer(), {});
    windows_.windows_.erase(layer());
    windows_.focused_.erase(layer());
    windows_.outdate_dialogs_of(layer());
    set_dialog_of(std::nullopt);
    if (windows_.manager_ != nullptr) {
        windows_.manager_->on_window_closed(layer());
    }
    update_backdrop(std::nullopt);
    windows_.changed.emit(layer());
    windows_.lifecycle_.destroy(layer());
}

void Window::set_requested_state(const RequestedState& requested) {
    take(requested);
    update();
}

void Window::set_minimized(Minimized state) {
    if (!is_managed_ && std::exchange(minimized_, state) != state) {
        update();
        windows_.update();
    }
}

void Window::set_responsive(bool is_responsive) {
    if (std::exchange(is_responsive_, is_responsive) != is_responsive) {
        update_supervision(rule());
    }
}

void Window::take(const RequestedState& requested) {
    info_.app_id = requested.app_id;
    info_.title = requested.title;
    set_dialog_of(requested.dialog_of != nullptr ? std::optional(requested.dialog_of->layer())
                                                 : std::nullopt);
    info_.size = requested.size;
    info_.wants_fullscreen = requested.fullscreen;
    prefers_floating_ = requested.prefers_floating;
    is_maximized_ = requested.is_maximized;
    has_drawn_fullscreen_ = requested.has_drawn_fullscreen;
    fullscreen_on_ = requested.fullscreen ? requested.fullscreen_on : "";
    windows_.lifecycle_.rename(layer(), name_of(info_));
}

void Window::set_dialog_of(std::optional<LayerId> main) {
    if (const auto before = std::exchange(info_.dialog_of, main)) {
        windows_.dialogs_.erase({*before, layer()});
    }
    if (main) {
        windows_.dialogs_.emplace(*main, layer());
    }
}

void Window::set_critical(bool is_critical) {
    if (std::exchange(is_critical_, is_critical) != is_critical) {
        const LayerChange change = LayerChange().set(&LayerProperties::critical, is_critical);
        INVARIANT(windows_.transaction_queue_.apply({.changes = {{layer(), change}}}).has_value());
    }
}

std::string Window::display() const {
    return place_ ? place_->display : "";
}

const Window* Window::main() const {
    return info_.dialog_of ? windows_.find(*info_.dialog_of) : nullptr;
}

const Layer* Window::main_within(std::optional<LayerId> parent) const {
    const Scene& scene = windows_.scene_;
    const auto is_child = [&](LayerId id) { return scene.at(id).parent == parent; };
    const auto found = main() != nullptr ? find_upwards(scene, main()->layer(), is_child) : std::nullopt;
    return found ? &scene.at(*found) : nullptr;
}

/// A dialog that no rule matches uses the rule of its parent window.
const WindowRule& Window::rule() const {
    static const WindowRule none;
    constexpr int max_dialogs = 8;
    const Window* window = this;
    for (int i = 0; window != nullptr && i < max_dialogs; ++i) {
        if (const WindowRule* found = find_rule(windows_.rules_, window->info_)) {
            return *found;
        }
        window = window->main();
    }
    return none;
}

void Window::update(bool notifies_app) {
    const WindowRule& rule = this->rule();
    const Inherited from_main = main() != nullptr ? main()->for_dialogs_ : Inherited{};
    set_critical((rule.critical || from_main.is_critical) &&
                 windows_.policy_.of(info_.uid).has(Permission::critical));
    update_place(rule);

    const Layer& container = windows_.scene_.at(layer());
    const bool keeps_focus = rule.focus == FocusRule::always || from_main.keeps_focus;
    if (rule != for_dialogs_.rule) {
        windows_.focus_.set_blocked_chords(layer(), rule.blocked_chords);
        windows_.idle_.set_rule(layer(), rule.idle);
    }
    if (Inherited now{rule, display(), container.parent, container.order, is_minimized(), is_critical_,
                      keeps_focus};
        now != for_dialogs_) {
        for_dialogs_ = std::move(now);
        windows_.outdate_dialogs_of(layer());
    }
    info_.floating = info_.dialog_of || rule.floating.value_or(prefers_floating_);
    update_focus(keeps_focus);
    update_backdrop(rule.backdrop && has_drawn_fullscreen_ ? container.properties.size : std::nullopt);
    update_supervision(rule);

    if (update_configuration(rule) && notifies_app) {
        app_.on_configure();
    }
    if (windows_.manager_ != nullptr && announced_ != info_) {
        announced_ = info_;
        windows_.manager_->on_window(info_);
    }
    windows_.changed.emit(layer());
}

void Window::update_place(const WindowRule& rule) {
    const Window* main = this->main();
    const std::string main_display = main != nullptr ? main->display() : "";
    request_ = {.layer = layer(),
                .uid = info_.uid,
                .is_fullscreen = info_.wants_fullscreen,
                .has_focus = windows_.focus_.is_within(layer()),
                .is_hidden = minimized_ != Minimized::no || (main != nullptr && main->is_minimized()),
                .is_critical = is_critical_,
                .stays_on_display = main != nullptr && main->place_ && main->place_->properties.display,
                .keyboard_pan = windows_.keyboard_pan_.window() == layer() ? windows_.keyboard_pan_.offset()
                                                                           : std::nullopt,
                .preferred_display = !main_display.empty() ? main_display : fullscreen_on_,
                .current_display = display()};
    if (is_managed_) {
        place_.reset();
        return;
    }
    Place place = windows_.placer_.place(rule, request_);
    if (const Layer* beneath = main_within(place.parent)) {
        // If the main window is inside another user's layer, that layer's z may be out of this user's range.
        const auto& z_range = windows_.policy_.of(info_.uid).z_range;
        const bool is_limited = beneath->id != main->layer() && z_range;
        place.properties.z = std::max(
            place.properties.z, std::min(beneath->properties.z, is_limited ? z_range->second : INT32_MAX));
    }
    if (place != place_) {
        move_to(place);
    }
    const Layer& container = windows_.scene_.at(layer());
    if (const Layer* beneath = main_within(container.parent);
        beneath != nullptr && beneath->order > container.order) {
        windows_.lifecycle_.raise_above(layer(), beneath->id);
    }
}

void Window::update_focus(bool keeps_focus) {
    Focus& focus = windows_.focus_;
    focus.set_rank(layer(), keeps_focus ? Focus::Rank::window : Focus::Rank::usual);
    const bool was_focused = std::exchange(info_.focused, focus.is_within(layer()));
    // A window that fills its place stays behind, because nothing could bring a smaller window back.
    if (info_.focused && !was_focused && info_.floating) {
        raise();
    }
    if (info_.focused) {
        windows_.focused_.insert(layer());
    } else {
        windows_.focused_.erase(layer());
    }
}

bool Window::update_configuration(const WindowRule& rule) {
    const std::optional<Size>& bounds = windows_.scene_.at(layer()).properties.size;
    if (!bounds) {
        return false;
    }
    manager_timer_.cancel();
    const std::string* named = windows_.scene_.named_display(layer());
    const SupervisionRule& supervision = rule.supervision;
    const Configure configuration{.bounds = *bounds,
                                  .scale = place_ ? place_->properties.matrix.a : 1,
                                  .display = named != nullptr ? *named : display(),
                                  .floating = info_.floating,
                                  .focusable = rule.focus != FocusRule::never,
                                  .focused = info_.focused,
                                  .ping = {supervision.ping_timeout, supervision.is_on()}};
    return std::exchange(configuration_, configuration) != configuration;
}

void Window::update_supervision(const WindowRule& rule) {
    Supervision& supervision = windows_.supervision_;
    if (info_.dialog_of) {
        supervision.drop(layer());
    } else {
        supervision.set_state(
            {info_, rule, request_, place_, content_, backdrop_.has_value(), is_responsive_});
    }
    info_.fault = supervision.fault_of(layer());
}

/// The backdrop takes the input beside the window too, and delivers it to nobody.
void Window::update_backdrop(std::optional<Size> size) {
    if (!size) {
        if (const auto former = std::exchange(backdrop_, std::nullopt)) {
            windows_.lifecycle_.destroy(*former);
        }
        return;
    }
    const Scene& scene = windows_.scene_;
    if (!backdrop_) {
        backdrop_ = windows_.lifecycle_.create({.name = "backdrop", .kind = LayerKind::color},
                                               scene.at(layer()).owner, {});
    }
    if (scene.at(*backdrop_).properties.size != size) {
        using P = LayerProperties;
        const LayerChange change = LayerChange()
                                       .set(&P::size, size)
                                       .set(&P::color, Color{})
                                       .set(&P::z, -1)
                                       .set(&P::hidden, false)
                                       .set(&P::input_region, std::vector{rect_of(*size)});
        // This fails only in a tree that is too deep, where the app's own layer is refused too.
        std::ignore = windows_.transaction_queue_.apply(
            {.changes = {{*backdrop_, change}}, .links = {{*backdrop_, layer()}}});
    }
}

void Window::raise() {
    if (is_managed_) {
        return;
    }
    const Scene& scene = windows_.scene_;
    const Layer& own = scene.at(layer());
    const Layer* top = &own;
    for (const auto& [id, window] : windows_.windows_) {
        const Layer& other = scene.at(id);
        if (other.order > top->order && other.parent == own.parent &&
            other.properties.z == own.properties.z && !window->info_.size.empty()) {
            top = &other;
        }
    }
    if (top != &own) {
        windows_.lifecycle_.raise_above(layer(), top->id);
        windows_.outdated_.insert(layer());
    }
}

void Window::note_first_frame(LayerId content) {
    content_ = content;
    raise();
    for (const auto& [id, window] : windows_.windows_) {
        if (window->hides(*this)) {
            windows_.focus_.put_behind(content, window->content_.value_or(LayerId{}));
        }
    }
    update_supervision(rule());
}

/// Judges by the rules alone, because many apps do not say that their windows are opaque.
bool Window::hides(const Window& other) const {
    if (!place_ || !other.place_ || place_->properties.z <= other.place_->properties.z || info_.floating ||
        info_.size.empty() || is_minimized() || place_->parent != other.place_->parent ||
        place_->display != other.place_->display) {
        return false;
    }
    const auto area_of = [](const LayerProperties& layer) {
        return Shape::everything()
            .clipped(rect_of(*layer.size),
                     {layer.matrix.a, 0, 0, layer.matrix.d, layer.position.x, layer.position.y})
            .bounds();
    };
    return contains(area_of(place_->properties), area_of(other.place_->properties));
}

/// After a window manager, all properties are reset, except that a secure window stays secure.
void Window::move_to(const Place& place) {
    const Layer& container = windows_.scene_.at(layer());
    Place before = place_.value_or(Place{container.parent, container.properties});
    before.properties.secure = place.properties.secure;
    SceneTransaction transaction = move_between(layer(), before, place);
    if (!place_) {
        transaction.links.push_back({layer(), std::nullopt, Relation::relative_to});
        transaction.links.push_back({layer(), std::nullopt, Relation::mirror_of});
    }
    place_ = place;
    if (const Result<> applied = windows_.transaction_queue_.apply(transaction); !applied) {
        windows_.log_once_("cannot put the window {} under its parent: {}", in_quotes(name_of(info_)),
                           applied.error().message);
        transaction.links = {{layer(), std::nullopt}};
        INVARIANT(windows_.transaction_queue_.apply(transaction).has_value());
    }
}

}  // namespace surface::compositor
