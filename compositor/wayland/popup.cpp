#include "compositor/wayland/popup.h"

#include <xdg-shell-server.h>

#include <ranges>

#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {

Popup::Popup(const NewId& place, XdgSurface& xdg, const PopupRule& rule)
    : Object(place, xdg_popup_interface, requests()), xdg_(&xdg), rule_(rule) {}

Popup::~Popup() {
    if (xdg_) {
        xdg_->drop_role();
    }
}

void Popup::attach_to(PopupParent& parent) {
    if (depth_ > 0 || !xdg_ || is_dismissed_) {
        return;
    }
    depth_ = parent.depth() + 1;
    if (depth_ > max::nesting || parent.popups().size() >= max::surfaces) {
        return client().disconnect(
            fmt::format("its popups would nest more than {} deep, or be too many", max::nesting));
    }
    z_ = max::surfaces + 1;
    for (const Popup* sibling : parent.popups()) {
        z_ = std::max(z_, sane(sibling->z_ + 1));
    }
    parent_ = &parent;
    parent.add_popup(*this);
}

void Popup::dismiss() {
    parent_ = nullptr;
    if (std::exchange(is_dismissed_, true)) {
        return;
    }
    is_shown_ = false;
    if (xdg_) {
        xdg_->dismiss_popups();
    }
    if (xdg_ && xdg_->surface() != nullptr) {
        xdg_->surface()->unlink();
    }
    xdg_popup_send_popup_done(resource());
}

void Popup::grab(Object* /*seat*/, std::uint32_t serial) {
    if (is_shown_) {
        refuse(XDG_POPUP_ERROR_INVALID_GRAB, "it is too late for a grab once the popup is mapped");
    } else if (!client().seat().is_of_user_action(serial)) {
        dismiss();
    } else if (!std::exchange(has_grab_, true)) {
        context().popup_tracker.add(*this);
    }
}

void Popup::reposition(Positioner* positioner, std::uint32_t token) {
    if (!xdg_) {
        return;
    }
    if (!positioner->rule().is_complete()) {
        return xdg_->refuse_on_base(XDG_WM_BASE_ERROR_INVALID_POSITIONER,
                                    "the positioner lacks a size or an anchor rectangle");
    }
    rule_ = positioner->rule();
    if (parent_ != nullptr && xdg_->has_begun()) {
        xdg_popup_send_repositioned(resource(), token);
        configure();
    }
}

bool Popup::begin() {
    if (parent_ == nullptr && !is_dismissed_) {
        xdg_->refuse_on_base(XDG_WM_BASE_ERROR_INVALID_POPUP_PARENT, "the popup has no parent");
        return false;
    }
    if (parent_ != nullptr && parent_->surface() == nullptr) {
        dismiss();
    } else if (parent_ != nullptr) {
        xdg_->surface()->set_label(parent_->surface()->label());
        xdg_->surface()->set_home(parent_->surface()->home());
        configure();
    }
    return true;
}

Rect Popup::best_place() const {
    Rect bounds =
        parent_->surface() != nullptr ? parent_->surface()->popup_bounds(is_beneath_panels()) : Rect{};
    bounds.x -= static_cast<std::int32_t>(parent_->origin().x);
    bounds.y -= static_cast<std::int32_t>(parent_->origin().y);
    return rule_.place_within(bounds);
}

void Popup::configure() {
    constexpr std::size_t max_unanswered = 64;
    const Rect place = best_place();
    xdg_popup_send_configure(resource(), place.x, place.y, place.width, place.height);
    places_.emplace_back(xdg_->configure(), place);
    if (places_.size() > max_unanswered) {
        places_.erase(places_.begin() + 1);
    }
}

void Popup::show(std::uint32_t serial) {
    while (places_.size() > 1 && places_[1].first <= serial) {
        places_.pop_front();
    }
    is_shown_ = parent_ != nullptr && !places_.empty();
    update_from_parent();
}

/// xdg_popup.repositioned asks for an acknowledgement, not for a commit, so a popup that only moves does so
/// at once. A new size waits for the commit that brings the new buffer.
void Popup::on_acknowledged(std::uint32_t serial) {
    const auto resizes = [&](const auto& entry) {
        const Rect& current = places_.front().second;
        return entry.first <= serial &&
               (entry.second.width != current.width || entry.second.height != current.height);
    };
    if (is_shown_ && std::ranges::none_of(places_, resizes)) {
        show(serial);
    }
}

void Popup::update_from_parent() {
    if (!is_shown_ || parent_->surface() == nullptr) {
        return;
    }
    const Rect place = places_.front().second;
    const Point position{parent_->origin().x + place.x - xdg_->origin().x,
                         parent_->origin().y + place.y - xdg_->origin().y};
    using P = LayerProperties;
    xdg_->surface()->change(LayerChange()
                                .set(&P::position, position)
                                .set(&P::z, z_)
                                .set(&P::focusable, has_grab_ && is_focusable()),
                            parent_->surface()->layer());
    xdg_->surface()->stack_at(parent_->anchor_for_popups());
    context().popup_tracker.note_moved(layer());
}

/// A popup that never got the focus, because another window always keeps it, stays until a press elsewhere.
void Popup::update_focus(Focus& focus) {
    if (!is_shown_ || !has_grab_) {
        return;
    }
    const bool has_focus = focus.is_within(layer());
    if (!std::exchange(has_had_focus_, has_focus) || has_focus) {
        return;
    }
    // A press on an ancestor moves the focus there. Take it back: the client decides whether to close.
    const Scene& scene = context().scene;
    const Layer* above = &scene.at(layer());
    while (above != nullptr && (!focus.holder() || above->id != focus.holder()->layer)) {
        above = above->parent ? &scene.at(*above->parent) : nullptr;
    }
    if (above != nullptr) {
        focus.promote(layer());
        has_had_focus_ = true;
    } else {
        dismiss();
    }
}

void Popup::end() {
    is_shown_ = false;
    has_had_focus_ = false;
    places_.clear();
}

void Popup::reconstrain() {
    if (!is_shown_ || !rule_.is_reactive || best_place() == places_.back().second) {
        return;
    }
    if (client().is_congested()) {
        caught_up_ = client().when_caught_up([this] { reconstrain(); });
    } else {
        configure();
    }
}

const void* Popup::requests() {
    static constexpr struct xdg_popup_interface table = {destroy_handler, handler<&Popup::grab>,
                                                         handler<&Popup::reposition>};
    return &table;
}

PopupTracker::PopupTracker(const Scene& scene, const std::unordered_map<LayerId, Surface*>& surfaces,
                           const Outputs& outputs, Input& input)
    : scene_(scene),
      surfaces_(surfaces),
      outputs_(outputs),
      focus_(input.focus()),
      input_layer_changed_(input.layers().changed.connect(this, &PopupTracker::note_moved)) {}

Popup* PopupTracker::popup_of(LayerId layer) const {
    const auto surface = surfaces_.find(layer);
    Role* role = surface != surfaces_.end() && surface->second->kind() == Popup::kind
                     ? surface->second->role()
                     : nullptr;
    return role != nullptr ? role->popup() : nullptr;
}

void PopupTracker::note_moved(LayerId layer) {
    if (const Popup* popup = popup_of(layer); popup != nullptr && popup->is_reactive()) {
        for (const auto& output : outputs_.all()) {
            moved_[output->viewport().name].insert(layer);
        }
    }
}

void PopupTracker::on_frame(const Output& output) {
    for (const LayerId layer : std::exchange(moved_[output.viewport().name], {})) {
        if (Popup* popup = popup_of(layer)) {
            popup->reconstrain();
        }
    }
}

void PopupTracker::on_displays_changed() {
    moved_.clear();
    for (const auto& [layer, surface] : surfaces_) {
        note_moved(layer);
    }
    if (!moved_.empty()) {
        outputs_.want_frames();
    }
}

/// A press on a surface of the popup's own client does not dismiss the popup. That client decides.
void PopupTracker::on_press(const std::optional<InputTarget>& target) {
    const std::vector<Popup*> popups = popups_.all();
    for (Popup* popup : popups | std::views::reverse) {
        if (!target || !surfaces_.contains(target->layer) ||
            target->session != popup->client().owner().session) {
            popup->dismiss();
        }
    }
}

void PopupTracker::update() {
    for (Popup* popup : std::exchange(focused_, {}).all()) {
        popup->update_focus(focus_);
        // A popup that has asked for the focus back may not have got it.
        if (popup->has_had_focus() && !focus_.is_within(popup->layer())) {
            focused_.add(*popup);
        }
    }
    if (const auto holder = focus_.holder()) {
        find_upwards(scene_, holder->layer, [this](LayerId layer) {
            if (Popup* popup = popup_of(layer)) {
                popup->update_focus(focus_);
                focused_.add(*popup);
            }
            return false;
        });
    }
}

}  // namespace surface::compositor::wayland
