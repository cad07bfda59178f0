#include "compositor/windows/window.h"

#include <fnmatch.h>

#include <algorithm>
#include <cmath>

#include "compositor/base/log.h"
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
    windows_.lifecycle_.destroy(layer());
}

void Window::set_requested_state(const RequestedState& requested) {
    take(requested);
    update();
}

void Window::take(const RequestedState& requested) {
    info_.app_id = requested.app_id;
    info_.title = requested.title;
    set_dialog_of(requested.dialog_of != nullptr ? std::optional(requested.dialog_of->layer())
                                                 : std::nullopt);
    info_.size = requested.size;
    info_.wants_fullscreen = requested.fullscreen;
    has_fixed_size_ = requested.has_fixed_size;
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
    return place_ ? place_->properties.display.value_or("") : "";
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
        window = windows_.find(window->info_.dialog_of.value_or(display_root));
    }
    return none;
}

void Window::update(bool notifies_app) {
    const WindowRule& rule = this->rule();
    set_critical(rule.critical && windows_.policy_.of(info_.uid).has(Permission::critical));
    if (is_managed_) {
        place_.reset();
    } else if (const Place place = place_by(rule); place != place_) {
        move_to(place);
    }
    if (!for_dialogs_ || for_dialogs_->first != rule || for_dialogs_->second != display()) {
        for_dialogs_ = {rule, display()};
        windows_.outdate_dialogs_of(layer());
    }
    Focus& focus = windows_.focus_;
    focus.set_rank(layer(), rule.focus == FocusRule::always ? Focus::Rank::window : Focus::Rank::usual);
    info_.floating = info_.dialog_of || rule.floating.value_or(has_fixed_size_);
    info_.focused = focus.is_within(layer());
    if (info_.focused) {
        windows_.focused_.insert(layer());
    } else {
        windows_.focused_.erase(layer());
    }

    if (const auto& bounds = windows_.scene_.at(layer()).properties.size) {
        manager_timer_.cancel();
        const Configure configuration{*bounds, is_managed_ ? 1 : rule.scale, info_.floating,
                                      rule.focus != FocusRule::never, info_.focused};
        if (std::exchange(configuration_, configuration) != configuration && notifies_app) {
            app_.on_configure();
        }
    }
    if (windows_.manager_ != nullptr && announced_ != info_) {
        announced_ = info_;
        windows_.manager_->on_window(info_);
    }
}

Window::Place Window::place_by(const WindowRule& rule) const {
    const Outputs& outputs = windows_.outputs_;
    const Window* main = windows_.find(info_.dialog_of.value_or(display_root));
    const std::string main_display = main != nullptr ? main->display() : "";
    const std::string& preferred = !main_display.empty() ? main_display : fullscreen_on_;
    Place place{display_root, {.z = rule.z.value_or(0), .hidden = false}};
    place.properties.critical = is_critical_;
    const Privilege& privilege = windows_.policy_.of(info_.uid);
    const std::string display = rule.display ? *rule.display : privilege.choose_display(outputs, preferred);
    if (!rule.z && privilege.z_range) {
        place.properties.z = std::clamp(0, privilege.z_range->first, privilege.z_range->second);
    }
    place.properties.display = display.empty() ? std::nullopt : std::optional(display);

    const Output* named = outputs.find(display);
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

    const auto scaled = [&rule](std::int32_t side) {
        return static_cast<std::int32_t>(std::min<double>(std::ceil(side / rule.scale), limits::layer_side));
    };
    place.properties.position = {area.x, area.y};
    place.properties.matrix = Matrix::scale(rule.scale, rule.scale);
    place.properties.size = {scaled(area.width), scaled(area.height)};
    if (rule.rect || rule.parent) {
        place.properties.crop = RectF{0, 0, area.width / rule.scale, area.height / rule.scale};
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
