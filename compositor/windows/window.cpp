#include "compositor/windows/window.h"

#include <fnmatch.h>

#include <algorithm>
#include <cmath>

#include "compositor/base/log.h"
#include "compositor/display/settings.h"
#include "compositor/scene/hit.h"
#include "compositor/windows/windows.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

/// Returns the first rule that matches the window, or null.
const WindowRule* find_rule(std::span<const WindowRule> rules, const WindowInfo& window) {
    const auto matches = [](const std::string& pattern, const std::string& text) {
        return pattern == text || ::fnmatch(pattern.c_str(), text.c_str(), 0) == 0;
    };
    const auto found = std::ranges::find_if(rules, [&](const WindowRule& rule) {
        return matches(rule.app_id, window.app_id) && matches(rule.title, window.title) &&
               rule.uid.value_or(window.uid) == window.uid;
    });
    return found == rules.end() ? nullptr : &*found;
}

std::string_view name_of(const WindowInfo& info) {
    const std::string_view name = !info.app_id.empty() ? info.app_id : info.title;
    return name.empty() ? "window" : name.substr(0, limits::name_bytes);
}

/// Returns the change that turns `from` into `to`.
LayerChange difference(const LayerProperties& from, const LayerProperties& to) {
    LayerChange change{.values = to};
    for_each_property([&](std::size_t index, const auto& property) {
        change.given.set(index, from.*property.member != to.*property.member);
    });
    return change;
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
    if (is_managed_) {
        place_.reset();
    } else if (const Place place = place_by(rule); place != place_) {
        move_to(place);
    }
    const Layer& container = windows_.scene_.at(layer());
    if (const Layer* beneath = is_managed_ ? nullptr : main_within(container.parent);
        beneath != nullptr && beneath->order > container.order) {
        windows_.lifecycle_.raise_above(layer(), beneath->id);
    }

    const bool keeps_focus = rule.focus == FocusRule::always || from_main.keeps_focus;
    if (Inherited now{rule, display(), container.parent, container.order, is_minimized(), is_critical_,
                      keeps_focus};
        now != for_dialogs_) {
        for_dialogs_ = std::move(now);
        windows_.outdate_dialogs_of(layer());
    }

    Focus& focus = windows_.focus_;
    focus.set_rank(layer(), keeps_focus ? Focus::Rank::window : Focus::Rank::usual);
    info_.floating = info_.dialog_of || rule.floating.value_or(prefers_floating_);
    const bool was_focused = std::exchange(info_.focused, focus.is_within(layer()));
    // A window that fills its place stays behind, because nothing could bring a smaller window back.
    if (info_.focused && !was_focused && info_.floating) {
        raise();
    }
    update_backdrop(rule.backdrop && has_drawn_fullscreen_ ? container.properties.size : std::nullopt);
    if (info_.focused) {
        windows_.focused_.insert(layer());
    } else {
        windows_.focused_.erase(layer());
    }

    if (const auto& bounds = windows_.scene_.at(layer()).properties.size) {
        manager_timer_.cancel();
        const std::string* named = windows_.scene_.named_display(layer());
        const Configure configuration{
            *bounds,        place_ ? place_->properties.matrix.a : 1, named != nullptr ? *named : display(),
            info_.floating, rule.focus != FocusRule::never,           info_.focused};
        if (std::exchange(configuration_, configuration) != configuration && notifies_app) {
            app_.on_configure();
        }
    }
    if (windows_.manager_ != nullptr && announced_ != info_) {
        announced_ = info_;
        windows_.manager_->on_window(info_);
    }
    windows_.changed.emit(layer());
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
            windows_.focus_.put_behind(content, window->content_);
        }
    }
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

Window::Place Window::place_by(const WindowRule& rule) const {
    const Outputs& outputs = windows_.outputs_;
    const std::string main_display = main() != nullptr ? main()->display() : "";
    const std::string& preferred = !main_display.empty() ? main_display : fullscreen_on_;
    Place place{display_root,
                {.z = rule.z.value_or(0),
                 .hidden = minimized_ != Minimized::no || (main() != nullptr && main()->is_minimized())}};
    place.properties.critical = is_critical_;
    const Privilege& privilege = windows_.policy_.of(info_.uid);
    if (rule.display) {
        const Output* ruled = outputs.find(*rule.display);
        place.display = ruled != nullptr ? ruled->viewport().shown_name() : *rule.display;
    } else {
        place.display = privilege.choose_display(outputs, preferred, display());
    }
    if (!rule.z && privilege.z_range) {
        place.properties.z = std::clamp(0, privilege.z_range->first, privilege.z_range->second);
    }
    place.properties.display = place.display.empty() ? std::nullopt : std::optional(place.display);
    const Output* named = outputs.find(place.display);
    const Viewport& viewport = (named != nullptr ? *named : *outputs.all().front()).viewport();
    Rect area = info_.wants_fullscreen ? rect_of(viewport.size()) : windows_.usable_area(viewport);
    if (rule.parent) {
        const auto [parent, size] = windows_.parents_.find_for(info_, *rule.parent);
        if (!parent) {
            windows_.log_once_(
                "a [[window]] names the parent {}; while there is no such layer, its windows are off the "
                "screen",
                in_quotes(*rule.parent));
        }
        place.parent = parent;
        area = rect_of(size.value_or(viewport.size()));
    }
    area = rule.rect.value_or(area);

    if (const Layer* beneath = main_within(place.parent)) {
        // If the main window is inside another user's layer, that layer's z may be out of this user's range.
        const bool is_limited = beneath->id != main()->layer() && privilege.z_range;
        place.properties.z =
            std::max(place.properties.z,
                     std::min(beneath->properties.z, is_limited ? privilege.z_range->second : INT32_MAX));
    }

    // The app must be able to draw for exactly the product of the two scales.
    const double scale = rule.scale == 1 ? 1 : rounded_scale(rule.scale * viewport.scale) / viewport.scale;
    const auto scaled = [scale](std::int32_t side) {
        return static_cast<std::int32_t>(
            std::min<double>(std::ceil(side / scale - 1e-9), limits::layer_side));
    };
    place.properties.position = {area.x, area.y};
    place.properties.matrix = Matrix::scale(scale, scale);
    place.properties.size = {scaled(area.width), scaled(area.height)};
    if (rule.rect || rule.parent) {
        place.properties.crop = RectF{0, 0, area.width / scale, area.height / scale};
    }

    const bool is_bound_to_display =
        rule.display || rule.parent || !privilege.displays.empty() ||
        (main() != nullptr && main()->place_ && main()->place_->properties.display);
    if (!is_bound_to_display && outputs.shares_position(viewport)) {
        place.properties.display.reset();
        place.properties.position = {viewport.position.x + area.x, viewport.position.y + area.y};
        place.properties.crop = place.properties.crop.value_or(RectF{
            -area.x / scale, -area.y / scale, viewport.size().width / scale, viewport.size().height / scale});
    }
    return place;
}

/// Sets only the properties that the rules have changed, so that edits by `surfacectl set` survive. After a
/// window manager, all properties are reset, except that a secure window stays secure.
void Window::move_to(const Place& place) {
    const Layer& container = windows_.scene_.at(layer());
    Place before = place_.value_or(Place{container.parent, container.properties});
    before.properties.secure = place.properties.secure;
    SceneTransaction transaction{.changes = {{layer(), difference(before.properties, place.properties)}}};
    if (before.parent != place.parent) {
        transaction.links.push_back({layer(), place.parent});
    }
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
